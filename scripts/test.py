"""Install the locked dependencies into .venv, and run the tests that are not marked `slow`.

Arguments go to pytest, so -m "slow or not slow" runs every test. With the one argument
--install-only, no test is run.
"""

import os
import subprocess
import sys
from pathlib import Path


def run(*command: str | Path) -> None:
    """Run a command, and exit with its code if it fails."""
    code = subprocess.call(command)
    if code:
        sys.exit(code)


os.chdir(Path(__file__).resolve().parent.parent)
programs = Path(".venv", "Scripts" if sys.platform == "win32" else "bin").absolute()
if not any(programs.glob("pip*")):
    run(sys.executable, "-m", "venv", ".venv")
# Bytecode is made for what the tests import. pip would make it for much that never runs.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
install = programs / "python", "-m", "pip", "install", "--quiet", "--no-compile"
run(*install, "-r", "requirements.lock", "-e", ".")
if sys.argv[1:] == ["--install-only"]:
    sys.exit()
workers = "--numprocesses", "auto", "--maxprocesses", "4", "--dist", "loadfile"
run(programs / "pytest", *workers, "-m", "not slow", *sys.argv[1:])
