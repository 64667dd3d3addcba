import re
import shutil
from pkgutil import resolve_name

import pytest

from tests.support import ROOT, python


def lint_imports(folder):
    code = "import sys, importlinter.cli as cli; sys.exit(cli.lint_imports(no_cache=True))"
    return python("-c", code, cwd=folder, env={"PYTHONPATH": str(folder), "PYTHONIOENCODING": "utf-8"})


def test_imports_point_one_way():
    result = lint_imports(ROOT)
    assert result.returncode == 0, result.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "text", "complaint"),
    [
        ("paper/extra.py", "from ..kernels import rows", "tetris.paper is not allowed to import tetris.kernels"),
        ("plots/extra.py", "from tetris_book import claims", "tetris is not allowed to import tetris_book"),
        ("extra.py", "", "tetris.extra"),
    ],
)
def test_a_wrong_import_or_a_stray_module_is_caught(file, text, complaint, tmp_path):
    for package in (ROOT / "tetris", ROOT / "book" / "tetris_book"):
        shutil.copytree(package, tmp_path / package.name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    (tmp_path / "tetris" / file).write_text(text)
    result = lint_imports(tmp_path)
    assert result.returncode == 1 and complaint in result.stdout


def test_what_a_kernel_says_it_equals_exists():
    source = " ".join(file.read_text(encoding="utf-8") for file in (ROOT / "tetris").rglob("*.py"))
    named = set(re.findall(r"`(paper\.[\w.]+)`", source))
    assert len(named) >= 10 and all(callable(resolve_name(f"tetris.{name}")) for name in named)
