"""Sets Tidelane up in .venv, and runs it. Needs nothing but Python 3.11 or later.

python packaging/run.py          opens the console
python packaging/run.py test     runs the tests; further arguments go to pytest
python packaging/run.py ARGS     runs `tidelane ARGS`
"""

from __future__ import annotations

import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"

# Libraries that Qt loads, and the Debian package that holds each.
FOR_DRAWING = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libdbus-1.so.3": "libdbus-1-3",
}
FOR_WINDOWS = {
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts")


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def succeeds(*command: object) -> bool:
    """Run a command and return whether it succeeded. Its output goes to standard error, to keep piped JSON clean."""
    return subprocess.run([str(part) for part in command], stdout=sys.stderr, check=False).returncode == 0


def apt_install(packages: list[str]) -> bool:
    sudo = [] if sys.platform == "linux" and os.geteuid() == 0 else ["sudo"]
    if not all(map(shutil.which, ["apt-get", *sudo])):
        return False
    say(f"Installing system packages: {' '.join(packages)}")
    apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    succeeds(*apt, "update")  # one dead source need not stop the rest
    return succeeds(*apt, "install", "-y", "--no-install-recommends", *packages)


def missing(libraries: dict[str, str]) -> dict[str, str]:
    absent = {}
    for library, package in libraries.items():
        try:
            ctypes.CDLL(library)
        except OSError:
            absent[library] = package
    if not any(next(Path(folder).expanduser().rglob("*.[ot]t[fc]"), None) for folder in FONT_FOLDERS):
        absent["a font"] = "fonts-dejavu-core"
    return absent


def libraries_needed(arguments: list[str]) -> dict[str, str]:
    if sys.platform != "linux":
        return {}
    if arguments[:1] == ["test"] or (
        arguments[:1] == ["export"] and any(each.endswith("pdf") for each in arguments)
    ):
        return FOR_DRAWING
    opens_file = len(arguments) == 1 and Path(arguments[0]).is_file()
    opens_console = opens_file or arguments[:1] in ([], ["demo"])
    has_display = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))
    return {**FOR_DRAWING, **FOR_WINDOWS} if opens_console and has_display else {}


def provide_libraries(libraries: dict[str, str]) -> None:
    absent = missing(libraries) if libraries else {}
    if absent and not apt_install(list(absent.values())):
        say(f"Qt needs {', '.join(absent)}. Install these with your package manager, and run this again.")
        say(f"On Debian or Ubuntu: sudo apt-get install {' '.join(absent.values())}")
        if set(absent) != {"a font"}:  # fonts may live where only Qt looks
            sys.exit(2)


def install(extras: str = "") -> None:
    """Install Tidelane with these extras into .venv, unless the same requirements are installed there already."""
    wanted = (ROOT / "pyproject.toml").read_bytes() + CONSTRAINTS.read_bytes() + os.fsencode(ROOT)
    fingerprint, stamp = hashlib.sha256(wanted).hexdigest(), VENV / "installed.txt"
    done = stamp.read_text().split() if stamp.exists() and PYTHON.exists() else []
    done = done if done[:1] == [fingerprint] else []
    if done and set(filter(None, extras.split(","))) <= set(done):
        return
    say("Setting up .venv. The first time takes a minute or two.")
    if not (PYTHON.exists() and (SCRIPTS / PYTHON.name.replace("python", "pip")).exists()):
        make = (sys.executable, "-m", "venv", "--clear", VENV)
        if not (
            succeeds(*make) or (apt_install([f"python3.{sys.version_info[1]}-venv"]) and succeeds(*make))
        ):
            sys.exit(
                "Python could not make .venv. Install its venv module, and check that this folder is writable."
            )
    pip = (
        PYTHON,
        "-m",
        "pip",
        "install",
        "-q",
        "--disable-pip-version-check",
        "-e",
        f"{ROOT}[{extras}]" if extras else ROOT,
    )
    if not succeeds(*pip, "-c", CONSTRAINTS):
        say("The tested versions could not be installed with this Python. Trying the newest that fit.")
        if not succeeds(*pip):
            sys.exit("The libraries could not be installed; see pip's message above. Is the network up?")
    succeeds(
        PYTHON, "-m", "compileall", "-q", *(ROOT / package for package in ("console", "engine", "resources"))
    )
    stamp.write_text(" ".join([fingerprint, *done[1:], *extras.split(",")]))


def main(arguments: list[str]) -> None:
    if sys.hexversion < 0x030B0000:
        sys.exit(f"Tidelane needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    testing = arguments[:1] == ["test"]
    provide_libraries(libraries_needed(arguments))
    install("test" if testing else "")
    if testing:
        os.chdir(ROOT)
    command = (
        [str(PYTHON), "-m", "pytest", "-n", "auto", "--dist", "worksteal", *arguments[1:]]
        if testing
        else [str(SCRIPTS / "tidelane"), *arguments]
    )
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)


if __name__ == "__main__":
    main(sys.argv[1:])
