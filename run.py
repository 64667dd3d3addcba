"""Set up .venv if need be, and run one of the project's jobs in it. Needs only Python, 3.11 to 3.15.

python3 run.py book [--stored]               execute the notebooks (or keep their outputs) and build the book
python3 run.py test [--quick] [pytest's]     run the tests and check the notebooks' outputs
python3 run.py figure NAME [key=value ...]   execute one notebook with other parameters, into out/
python3 run.py bench [FOLDER] [--help]       time the algorithms
python3 run.py hard [NAME ...] [--help]      score schedulers, yours too, on the six hard families
python3 run.py replay [--test] [--help]      renew the book's replays in SeQUeNCe, or test them; needs Python 3.12
python3 run.py lint                          ruff on everything, mypy on the source
"""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
FOR_SEQUENCE = ("3.14", "3.13", "3.12")  # the Pythons that SeQUeNCe supports


def set_up(for_sequence: bool) -> Path:
    """Install the pins and the project, unless that was done for these very files in this very place. Its Python."""
    folder = ROOT / (".venv-sequence" if for_sequence else ".venv")
    pins = "book/requirements-sequence.txt" if for_sequence else "requirements.txt"
    program = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    wanted = b"".join((ROOT / name).read_bytes() for name in (pins, "pyproject.toml"))
    stamp, digest = folder / "installed", hashlib.sha256(wanted + bytes(ROOT)).hexdigest()
    if program.exists() and stamp.exists() and stamp.read_text() == digest:
        return program
    print(f"Setting up {folder.name}, which takes a minute or two", file=sys.stderr)
    base = python_for_sequence() if for_sequence else [sys.executable]
    install = [str(program), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps"]
    if for_sequence:
        install.append("--no-compile")  # little of what SeQUeNCe brings is ever imported
    create = [] if program.exists() else [[*base, "-m", "venv", "--clear", str(folder)]]
    for command in [*create, [*install, "-r", pins], [*install, "-e", "."]]:
        if subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
            sys.exit("run.py: set-up failed; the lines above say why. The pins have wheels for Python 3.11 to 3.15")
    stamp.write_text(digest)
    return program


def python_for_sequence() -> list[str]:
    """The command of a Python that SeQUeNCe supports: this one, or one from the path, Windows' launcher or pyenv."""
    if "{}.{}".format(*sys.version_info) in FOR_SEQUENCE:
        return [sys.executable]
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    for version in FOR_SEQUENCE:
        installed = [[str(file)] for file in pyenv.glob(f"versions/{version}.*/bin/python")]
        for command in [[f"python{version}"], ["py", f"-{version}"], *installed]:
            if shutil.which(command[0]) and not subprocess.run([*command, "-V"], capture_output=True).returncode:
                return command
    sys.exit("run.py: SeQUeNCe needs Python 3.12, 3.13 or 3.14; install one, and run this file with it")


def python(program: Path, *arguments: str, cwd: Path | None = ROOT) -> int:
    """Run an environment's Python. All jobs share one cache of results."""
    path = os.pathsep.join(filter(None, [str(ROOT), str(ROOT / "book"), os.environ.get("PYTHONPATH")]))
    environment = {"TETRIS_CACHE": str(ROOT / ".tetris-cache"), **os.environ, "PYTHONPATH": path}
    return subprocess.call([program, *arguments], cwd=cwd, env=environment)


def main(job: str = "", *rest: str) -> int:
    """Run a job, and return its exit status."""
    if job not in ("book", "test", "figure", "bench", "hard", "replay", "lint"):
        print(__doc__, file=sys.stdout if job in ("-h", "--help") else sys.stderr)
        return 0 if job in ("-h", "--help") else 2
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("run.py: Python 3.11 or later is needed")
    program = set_up(for_sequence=job == "replay")
    words = [word for word in rest if word != ("--quick" if job == "test" else "--test")]
    if job == "test":
        chosen = ["-m", "not slow"] if "--quick" in rest else []
        # Two processes, unless a later -n says otherwise. tests/plugin.py says which tests must share one.
        spread = ["-n", "0" if "--pdb" in rest else "2", "--dist", "loadgroup", "--no-loadscope-reorder"]
        return python(program, "-m", "pytest", *spread, *chosen, *words)
    if job == "replay" and "--test" in rest:
        only = [
            "-o",
            "addopts=-p tests.plugin --import-mode=importlib",
            "--no-skips",
            "tests/simulation/test_replay.py",
        ]
        return python(program, "-m", "pytest", *only, *words)
    if job == "lint":
        return max(python(program, "-m", *tool.split()) for tool in ("ruff check .", "ruff format --check .", "mypy"))
    return python(program, "-P", "-m", f"tools.{job}", *rest, cwd=None)


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
