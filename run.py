"""Set up .venv if need be, and run one of the project's jobs in it. Needs only Python 3.11 or later.

python3 run.py book [--stored]               execute the notebooks (or keep their outputs) and build the book
python3 run.py test [--quick] [pytest's]     run the tests and check the notebooks' outputs
python3 run.py figure NAME [key=value ...]   execute one notebook with other parameters, into out/
python3 run.py bench [FOLDER] [--help]       time the algorithms
python3 run.py lint                          ruff on everything, mypy on the source
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def set_up() -> None:
    """Install the pins and the project, unless that was done for these very files in this very place."""
    wanted = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    stamp, digest = VENV / "installed", hashlib.sha256(wanted + bytes(ROOT)).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == digest:
        return
    print("Setting up .venv, which takes a minute or two", file=sys.stderr)
    venv.create(VENV, with_pip=True, clear=VENV.exists() and not PYTHON.exists(), symlinks=os.name != "nt")
    for what in (["-r", "requirements.txt"], ["-e", "."]):
        install = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps", *what]
        if subprocess.call(install, cwd=ROOT, stdout=sys.stderr):
            sys.exit("run.py: set-up failed; pip says why above")
    stamp.write_text(digest)


def python(*arguments: str, cwd: Path | None = ROOT) -> int:
    """Run the environment's Python. All jobs share one cache of results."""
    path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    environment = {"TETRIS_CACHE": str(ROOT / ".tetris-cache"), **os.environ, "PYTHONPATH": path}
    return subprocess.call([PYTHON, *arguments], cwd=cwd, env=environment)


def main(job: str = "", *rest: str) -> int:
    """Run a job, and return its exit status."""
    if job not in ("book", "test", "figure", "bench", "lint"):
        print(__doc__, file=sys.stdout if job in ("-h", "--help") else sys.stderr)
        return 0 if job in ("-h", "--help") else 2
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("run.py: Python 3.11 or later is needed")
    set_up()
    if job == "test":
        quick = ["-m", "not slow"] if "--quick" in rest else []
        return python("-m", "pytest", *quick, *(word for word in rest if word != "--quick"))
    if job == "lint":
        return max(python("-m", *tool.split()) for tool in ("ruff check .", "ruff format --check .", "mypy"))
    return python("-P", "-m", f"tools.{job}", *rest, cwd=None)


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
