import re
from pkgutil import resolve_name

from tests.support import ROOT, python


def test_imports_point_one_way():
    code = "import sys, importlinter.cli as cli; sys.exit(cli.lint_imports(no_cache=True))"
    result = python("-c", code, cwd=ROOT, env={"PYTHONIOENCODING": "utf-8"})
    assert result.returncode == 0, result.stdout


def test_what_a_kernel_says_it_equals_exists():
    source = " ".join(file.read_text(encoding="utf-8") for file in (ROOT / "tetris").rglob("*.py"))
    named = set(re.findall(r"`(paper\.[\w.]+)`", source))
    assert len(named) >= 10 and all(callable(resolve_name(f"tetris.{name}")) for name in named)


def test_the_papers_suite_is_as_small_as_the_readme_says():
    def lines(*folders):
        return sum(file.read_bytes().count(b"\n") for name in folders for file in (ROOT / "tetris" / name).glob("*.py"))

    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert "under 500 lines" in readme and lines("paper") < 500
    assert "under 1,000" in readme and lines("algorithms", "routing") < 1000
