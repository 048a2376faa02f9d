"""Installs a wheel, and then the last commit by its git URL, each into a clean environment, and smoke-tests both."""

import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from run import CONSTRAINTS, PYTHON, ROOT, SCRIPTS
from smoke import smoke


def try_install(requirement: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        scripts = Path(folder) / SCRIPTS.name
        pip = [
            scripts / PYTHON.name,
            "-m",
            "pip",
            "install",
            "-q",
            "--disable-pip-version-check",
            "-c",
            CONSTRAINTS,
        ]
        subprocess.run([*map(str, pip), requirement], cwd=folder, check=True)
        smoke(scripts / "tidelane")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as wheels:
        subprocess.run(
            [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", wheels, str(ROOT)], check=True
        )
        try_install(str(next(Path(wheels).glob("*.whl"))))
    try_install(f"git+{ROOT.as_uri()}")
