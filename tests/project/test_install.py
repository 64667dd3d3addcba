"""The package, installed outside the checkout with no extras."""

import json
import os
import shutil
import subprocess
import sys
from importlib.metadata import metadata
from pathlib import Path

import pytest

from tests.support import ROOT, python

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="uses a POSIX shell")]
SWEEP = "import tetris; print(tetris.sweep({'requests': [5]}, ['flto'], 4, workers=2).shape, tetris.__file__)"


def newest_python():
    """The newest Python at hand that the pinned numba supports."""
    supported = [c.rpartition(" ")[2] for c in metadata("numba").get_all("Classifier") if "Python :: 3." in c]
    for version in reversed(supported):
        found = [shutil.which(f"python{version}"), *Path.home().glob(f".pyenv/versions/{version}.*/bin/python")]
        for program in filter(None, found):
            if subprocess.run([program, "-V"], capture_output=True).returncode == 0:
                return program
    return sys.executable


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_installed(way, tmp_path):
    """A wheel on this Python, in a folder that cannot be written; and a git URL on the newest."""

    def run(*words, **more):
        environment = {
            k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "TETRIS_CACHE", "NUMBA_CACHE_DIR")
        } | more
        result = subprocess.run(list(map(str, words)), cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        return result

    source, tools = tmp_path / "source", tmp_path / "env" / "bin"
    shutil.copytree(ROOT / "tetris", source / "tetris", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ["pyproject.toml", "README.md"]:
        shutil.copy(ROOT / name, source)
    if way == "wheel":
        python("-m", "pip", "wheel", "--no-deps", "-w", tmp_path, source, check=True)
        (package,) = tmp_path.glob("*.whl")
    else:
        git = "git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org"
        for words in (["init"], ["add", "."], ["commit", "-m", "Test"]):
            run(*git, *words)
        package = f"git+{source.as_uri()}"
    run(sys.executable if way == "wheel" else newest_python(), "-m", "venv", tools.parent)
    run(tools / "pip", "install", "--no-compile", "-c", ROOT / "requirements.txt", package)
    (installed,) = tools.parent.glob("lib/*/site-packages/tetris")
    assert (installed / "py.typed").exists() and (installed / "companion" / "published_curves.csv").exists()
    if way == "wheel":
        (installed / "__pycache__").touch()  # in the way even for root, whom permissions do not stop
        run("chmod", "-R", "a-w", installed)

    home = {"XDG_CACHE_HOME": str(tmp_path / "cache")}
    pipe = f"'{tools}/tetris' generate | '{tools}/tetris' solve - --json"
    first, second = (run("sh", "-c", pipe, **home) for _ in range(2))
    assert json.loads(first.stdout)["accepted"] and first.stdout == second.stdout
    assert "compiling" in first.stderr and "compiling" not in second.stderr
    assert (tmp_path / "cache" / "tetris").exists() == (way == "wheel")
    assert run(tools / "python", "-c", SWEEP, **home).stdout == f"(4, 5) {installed / '__init__.py'}\n"
    run("chmod", "-R", "u+w", installed)
    shutil.rmtree(tools.parent)
