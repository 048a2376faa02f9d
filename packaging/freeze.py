"""Builds a self-contained folder, dist/tidelane, and tries it: `python packaging/freeze.py`.

Tested on Linux only. The branches for Windows and macOS are untested.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from run import FOR_DRAWING, FOR_WINDOWS, PYTHON, ROOT, install, provide_libraries
from smoke import smoke

HERE, BUILD, FOLDER = ROOT / "packaging", ROOT / "build" / "frozen", ROOT / "dist" / "tidelane"


def draw_icon() -> Path:
    from PySide6.QtGui import QImageReader

    icon = BUILD / f"tidelane.{ {'win32': 'ico', 'darwin': 'icns'}.get(sys.platform, 'png') }"
    reader = QImageReader(str(ROOT / "resources" / "icons" / "tidelane.svg"))
    reader.setScaledSize(reader.size() * 4)
    BUILD.mkdir(parents=True, exist_ok=True)
    if not reader.read().save(str(icon)):
        sys.exit(f"{icon} could not be written")
    return icon


def build() -> None:
    from licences import write_notices

    icon = draw_icon()
    command = [
        sys.executable,
        "-m",
        "PyInstaller",
        "--noconfirm",
        "--log-level",
        "WARN",
        "--workpath",
        str(BUILD),
    ]
    subprocess.run(
        [*command, "--distpath", str(FOLDER.parent), str(HERE / "tidelane.spec"), "--", str(icon)], check=True
    )
    write_notices(FOLDER)
    if sys.platform == "linux":
        for path in (icon, HERE / "tidelane.desktop", HERE / "add-to-menu.sh"):
            shutil.copy(path, FOLDER)
    if sys.platform == "darwin":
        shutil.copy(
            FOLDER / "THIRD-PARTY-NOTICES.txt", FOLDER.parent / "Tidelane.app" / "Contents" / "Resources"
        )
    smoke(FOLDER / ("tidelane.exe" if os.name == "nt" else "tidelane"))


if __name__ == "__main__":
    if sys.argv[1:] == ["--in-venv"]:
        build()
    else:
        provide_libraries(FOR_DRAWING | FOR_WINDOWS if sys.platform == "linux" else {})
        install("freeze")
        sys.exit(subprocess.call([str(PYTHON), __file__, "--in-venv"]))
