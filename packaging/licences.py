"""Gathers the licence notices of what the frozen program contains."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement

_NOTICE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_PREFACE = """Tidelane contains the software below, each part under its own licence.

Qt and PySide6 are used under the GNU LGPL, version 3, and GEOS (in shapely) under version 2.1. They are
unmodified shared libraries in the _internal folder, where you may replace them. Their makers publish
their source.
"""


def write_notices(folder: Path) -> None:
    parts = [
        _PREFACE,
        _section(
            "Python",
            [Path(sysconfig.get_path("stdlib")) / "LICENSE.txt", Path(sys.base_prefix) / "LICENSE.txt"],
        ),
    ]
    for package in sorted(
        [*_needed_by("tidelane", set()), metadata.distribution("pyinstaller")],
        key=lambda each: each.name.lower(),
    ):
        declared = package.metadata.json
        terms = str(
            declared.get("license_expression") or declared.get("license") or "see below"
        ).splitlines()[0]
        notices = (
            file
            for file in package.files or ()
            if _NOTICE.search(file.name) and file.suffix not in (".py", ".pyc")
        )
        parts.append(
            _section(
                f"{package.name} {package.version}: {terms}", [Path(str(file.locate())) for file in notices]
            )
        )
    parts += [
        _section(name, [Path("/usr/share/doc") / name / "copyright"]) for name in _system_packages(folder)
    ]
    common = Path("/usr/share/common-licenses")
    parts += [_section(name, [common / name]) for name in ("LGPL-3", "GPL-3", "LGPL-2.1") if common.exists()]
    (folder / "THIRD-PARTY-NOTICES.txt").write_text("\n".join(parts), encoding="utf-8")


def _section(title: str, files: list[Path]) -> str:
    texts = (path.read_text(encoding="utf-8", errors="replace") for path in files if path.is_file())
    return "\n".join(["=" * 79, title, "=" * 79, *texts])


def _needed_by(name: str, seen: set[str]) -> Iterator[metadata.Distribution]:
    for requirement in map(Requirement, metadata.requires(name) or ()):
        if not requirement.marker or requirement.marker.evaluate({"extra": ""}):
            package = metadata.distribution(requirement.name)
            if package.name not in seen:
                seen.add(package.name)
                yield package
                yield from _needed_by(package.name, seen)


def _system_packages(folder: Path) -> list[str]:
    """Return the Debian packages whose libraries PyInstaller has copied into `folder`; none on other systems."""
    patterns = [
        f"*/{library.name}" for library in (folder / "_internal").glob("lib*.so*") if not library.is_symlink()
    ]
    if not (patterns and shutil.which("dpkg")):
        return []
    found = subprocess.run(["dpkg", "-S", *patterns], capture_output=True, text=True, check=False).stdout
    return sorted({line.split(":")[0] for line in found.splitlines()})
