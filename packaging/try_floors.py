"""Installs the lowest versions that pyproject.toml allows into build/floors, and runs the tests on them.

Further arguments go to pytest. Run it with the oldest Python that Tidelane supports: the floors may have
no wheels for a newer one.
"""

import re
import subprocess
import sys
import tomllib
import venv

from run import PYTHON, ROOT, SCRIPTS, libraries_needed, provide_libraries

ENVIRONMENT = ROOT / "build" / "floors"
_FLOOR = re.compile(r"([\w.-]+)[^;]*?>=\s*([\w.]+)[^;]*(;.*)?")


def floors(requirements: list[str]) -> list[str]:
    """Return each requirement that states a lowest version, pinned to that version."""
    matches = filter(None, map(_FLOOR.fullmatch, requirements))
    return [f"{name}=={version}{marker}" for name, version, marker in (each.groups("") for each in matches)]


def main(arguments: list[str]) -> int:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = floors(project["dependencies"])
    print("Installing", *pins, flush=True)
    provide_libraries(libraries_needed(["test"]))
    venv.create(ENVIRONMENT, with_pip=True)
    python = str(ENVIRONMENT / SCRIPTS.name / PYTHON.name)
    pip = [python, "-m", "pip", "install", "-q", "--disable-pip-version-check"]
    if subprocess.call([*pip, *pins, "-e", f"{ROOT}[test]"]):
        sys.exit("The lowest versions could not be installed together; see pip's message above.")
    return subprocess.call([python, "-m", "pytest", *arguments], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
