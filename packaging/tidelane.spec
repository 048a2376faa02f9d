# PyInstaller's recipe. freeze.py runs it, and passes the icon's path.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files

root, icon = Path(SPECPATH).parent, sys.argv[1]
analysis = Analysis(
    [str(root / "console" / "__main__.py")],
    pathex=[str(root)],
    # Pages and export formats are imported by name when they are first used.
    hiddenimports=[
        f"{package}.{module.stem}"
        for package in ("console.window.pages", "engine.exports")
        for module in root.joinpath(*package.split(".")).glob("[a-z]*.py")
    ],
    datas=[
        *((str(root / "resources" / name), f"resources/{name}") for name in ("examples", "icons")),
        (str(root / "resources" / "*.schema.json"), "resources"),
        *collect_data_files("tzdata"),
    ],
    # Optional parts of the libraries, which the build environment may happen to have.
    excludes=["tkinter", "pytest", "hypothesis", "mypy", "openpyxl", "yaml", "psutil", "setuptools", "readline"],
)
program = EXE(
    PYZ(analysis.pure),
    analysis.scripts,
    exclude_binaries=True,
    name="tidelane",
    icon=None if sys.platform == "linux" else icon,
    console=True,  # the same program serves the commands
    hide_console="hide-early" if sys.platform == "win32" else None,
)
folder = COLLECT(program, analysis.binaries, analysis.datas, name="tidelane")
if sys.platform == "darwin":
    BUNDLE(folder, name="Tidelane.app", icon=icon, info_plist={"LSBackgroundOnly": False, "NSHighResolutionCapable": True})
