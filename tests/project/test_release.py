"""What each release made public still works, from a wheel: see "What is public" in book/contributing.md."""

import ast
import inspect
import io
import json
import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import nbformat
import pytest

from tests.project.interface import parameters
from tests.support import ROOT, python, run_cells
from tools.execute import NOTEBOOKS, defaults_of, pictures

pytestmark = pytest.mark.slow
RELEASES = ["38dbfee", "1504e95"]


@pytest.fixture(scope="module", params=RELEASES)
def released(request, tmp_path_factory):
    """The project as it was released."""
    archive = shutil.which("git") and subprocess.run(
        ["git", "archive", "--format=zip", request.param], cwd=ROOT, capture_output=True
    )
    if not archive or archive.returncode:
        pytest.skip("this copy has no history")
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder := tmp_path_factory.mktemp(request.param))
    return folder


def offered(release):
    """What a release's notebooks import and its library page lists, each as module:name."""
    names = {
        ":".join(name.rsplit(".", 1)) for name in re.findall(r":: ([\w.]+)", (release / "book/api.md").read_text())
    }
    for notebook in release.glob("notebooks/*.ipynb"):
        code = "\n".join(cell.source for cell in nbformat.read(notebook, 4).cells if cell.cell_type == "code")
        for node in ast.walk(ast.parse(code)):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("tetris"):
                names |= {f"{node.module}:{alias.name}" for alias in node.names}
    return sorted(names)


def interface(folder, names):
    result = python(Path(__file__).with_name("interface.py"), *names, cwd=folder, env={"PYTHONPATH": str(folder)})
    assert result.returncode == 0, result.stderr
    found = json.loads(result.stdout)
    assert all(Path(file).is_relative_to(folder) for file in found["files"])
    return found["interface"]


def still_takes(old, new):
    """Whether every call that suited the `old` parameters means the same with the `new`."""
    if old is None or new is None:
        return old is None
    by_place = [each for each in old if each[1].startswith("POSITIONAL")]
    added = [each for each in new if each not in old]
    required = [name for name, kind, default in added if default == repr(inspect.Parameter.empty) and "VAR" not in kind]
    return new[: len(by_place)] == by_place and all(each in new for each in old) and not required


def test_every_public_name_argument_and_flag_is_in_the_wheel(released, wheel, tmp_path):
    zipfile.ZipFile(wheel).extractall(tmp_path)
    names = offered(released)
    then, now = interface(released, names), interface(tmp_path, names)
    assert set(names) <= set(then) and "tetris solve --omega None" in then
    assert [name for name, old in then.items() if name not in now or not still_takes(old, now[name])] == []


def test_a_changed_argument_would_be_seen():
    old = parameters(lambda a, b=1, *, c=2: None)
    assert still_takes(old, parameters(lambda a, b=1, more=0, *, d=3, c=2: None))
    swapped, other_default = (lambda b=1, a=0, *, c=2: None), (lambda a, b=2, *, c=2: None)
    for new in [swapped, other_default, lambda a, b=1: None, lambda a, b=1, *, c=2, d: None, None]:
        assert not still_takes(old, parameters(new))


def test_every_job_of_run_py_keeps_its_flags(released):
    def jobs(root, tools):
        usage = re.findall(r"^python3 run.py (\w+)(.*)", (root / "run.py").read_text(), re.M)
        for job, line in usage:
            script = root / tools / f"{job}.py"
            declared = re.findall(r'add_argument\(\s*"([\w-]+)"', script.read_text()) if script.exists() else []
            yield from (f"{job} {flag}" for flag in ["", *re.findall(r"--\w+", line), *declared])

    assert {"test --quick", "bench --save"} < set(jobs(released, "tools")) <= set(jobs(ROOT, "book/tools"))


@pytest.mark.parametrize("name", sorted(file.name for file in NOTEBOOKS.glob("*.ipynb")))
def test_a_notebook_still_runs_and_its_parameters_remain(name, released, monkeypatch):
    source = released / "notebooks" / name
    if not source.exists():
        pytest.skip("newer than the release")
    defaults = defaults_of(source)
    assert set(defaults) <= set(defaults_of(NOTEBOOKS / name))
    monkeypatch.chdir(source.parent)
    outputs = run_cells(source, {key: 1 for key in ("trials", "workers") if key in defaults})
    assert sum("image/png" in output for output in outputs) == len(pictures(source))
