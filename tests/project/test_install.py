"""The package, installed outside the checkout with no extras and then with those that a notebook names."""

import json
import os
import shutil
import subprocess
import sys
from importlib.metadata import metadata
from pathlib import Path

import pytest

from tests.support import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="uses a POSIX shell")]
SWEEP = "import tetris; print(tetris.sweep({'requests': [5]}, ['nesting'], 4, workers=2).shape, tetris.__file__)"


def newest_python():
    """The newest Python at hand that the pinned numba supports."""
    supported = [c.rpartition(" ")[2] for c in metadata("numba").get_all("Classifier") if "Python :: 3." in c]
    for version in reversed(supported):
        found = [shutil.which(f"python{version}"), *Path.home().glob(f".pyenv/versions/{version}.*/bin/python")]
        for program in filter(None, found):
            if subprocess.run([program, "-V"], capture_output=True).returncode == 0:
                return program
    return sys.executable


def test_installed(tmp_path):
    """On the newest Python, in a folder that cannot be written."""

    def run(*words, **more):
        environment = {
            k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "TETRIS_CACHE", "NUMBA_CACHE_DIR")
        } | more
        result = subprocess.run(list(map(str, words)), cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        return result

    run(sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    tools = tmp_path / "env" / "bin"
    run(newest_python(), "-m", "venv", "--without-pip", tools.parent)
    pip = sys.executable, "-m", "pip", "--python", tools / "python"
    run(*pip, "install", "--no-compile", "-c", ROOT / "requirements.txt", wheel)
    (installed,) = tools.parent.glob("lib/*/site-packages/tetris")
    assert (installed / "py.typed").exists() and (installed.parent / "tetris_book" / "authors_results.csv").exists()
    (installed / "__pycache__").touch()  # in the way even for root, whom permissions do not stop
    run("chmod", "-R", "a-w", installed)

    home = {"XDG_CACHE_HOME": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": ""}
    pipe = f"'{tools}/tetris' generate | '{tools}/tetris' solve - --algorithm nesting --json"
    first, second = (run("sh", "-c", pipe, **home) for _ in range(2))
    assert json.loads(first.stdout)["accepted"] and first.stdout == second.stdout
    assert "compiling" in first.stderr and "compiling" not in second.stderr
    assert (tmp_path / "cache" / "tetris").exists()
    assert run(tools / "python", "-c", SWEEP, **home).stdout == f"(4, 8) {installed / '__init__.py'}\n"
    run("chmod", "-R", "u+w", installed)

    run(*pip, "install", "--no-compile", "-c", ROOT / "requirements.txt", f"{wheel}[notebooks]")
    on_path = {"PATH": f"{tools}{os.pathsep}{os.environ['PATH']}"}  # where Jupyter looks for its kernel's Python
    notebook = shutil.copy(ROOT / "notebooks" / "performance.ipynb", tmp_path)
    run(tools / "papermill", notebook, "executed.ipynb", **home, **on_path)
    assert (installed.parent / "tetris_book" / "replays.json").exists()
    shutil.rmtree(tools.parent)
