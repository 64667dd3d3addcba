"""What was written against the release still works: its names, arguments, flags and notebooks."""

import ast
import importlib
import inspect
import io
import json
import shutil
import subprocess
import zipfile

import papermill
import pytest

from tests.support import ROOT, python
from tools.execute import NOTEBOOKS, execute, pictures

pytestmark = pytest.mark.slow
RELEASE = "38dbfee"
# The inner constants of a policy that has since been rewritten, and one of its kernels. None was public.
RETIRED = [
    f"tetris.simulation.adaptive.{name}"
    for name in ["UNLIKELY", "LOSS_WEIGHT", "HURRY", "SPARE", "CHANCE", "WORTH", "tries"]
]
FLAGS = """
import json, tetris.cli.arguments as arguments
(commands,) = [action.choices for action in arguments.parser()._actions if action.dest == "command"]
print(json.dumps([
    f"{name} {flag} {action.nargs}"
    for name, command in commands.items() for action in command._actions
    for flag in action.option_strings or [action.dest]
]))
"""


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """The package and the notebooks as they were released."""
    archive = shutil.which("git") and subprocess.run(
        ["git", "archive", "--format=zip", RELEASE, "notebooks", "tetris"], cwd=ROOT, capture_output=True
    )
    if not archive or archive.returncode:
        pytest.skip("this copy has no history")
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder := tmp_path_factory.mktemp("released"))
    return folder


def lost(body, owner):
    """What a module or class defined without an underscore and `owner` lacks, or takes other arguments for."""
    for node in body:
        targets = getattr(node, "targets", [getattr(node, "target", None)])
        assigned = [n.id for target in filter(None, targets) for n in ast.walk(target) if isinstance(n, ast.Name)]
        for name in [node.name] if hasattr(node, "name") else assigned:
            if name.startswith("_"):
                continue
            if not (hasattr(owner, name) or name in getattr(owner, "__annotations__", ())):
                yield f"{owner.__name__}.{name}"
            elif isinstance(node, ast.ClassDef):
                yield from lost(node.body, getattr(owner, name))
            elif isinstance(node, ast.FunctionDef) and not still_takes(node, getattr(owner, name)):
                yield f"{owner.__name__}.{name}(...)"


def still_takes(old, function):
    """Whether a call with all of the old arguments, or with only those required, binds as it did."""
    if {ast.unparse(decorator) for decorator in old.decorator_list} & {"kernel", "property"}:
        return True  # a kernel's arrays were never offered
    new = inspect.signature(function)
    positional, keywords = [a.arg for a in old.args.args], [a.arg for a in old.args.kwonlyargs]
    required = positional[: len(positional) - len(old.args.defaults)]
    try:
        bound = new.bind(*positional, **dict.fromkeys(keywords)).arguments
        new.bind(*required, **{name: None for name, value in zip(keywords, old.args.kw_defaults) if value is None})
    except TypeError:
        return False
    return all(bound.get(name) == name for name in positional)


def test_every_module_name_and_argument_is_there(released):
    missing = []
    for file in (released / "tetris").rglob("*.py"):
        module = importlib.import_module(
            ".".join(file.relative_to(released).with_suffix("").parts).split(".__init__")[0]
        )
        missing += lost(ast.parse(file.read_text(encoding="utf-8")).body, module)
    assert missing == RETIRED


def test_a_lost_name_or_argument_would_be_seen():
    old = "GONE = 1\ndef check(schedule, instance): ...\ndef route(): ...\nclass Node:\n    colour: str\n    id: int"
    found = lost(ast.parse(old).body, importlib.import_module("tetris"))
    assert list(found) == ["tetris.GONE", "tetris.check(...)", "tetris.route(...)", "Node.colour"]


@pytest.mark.parametrize(
    "code",
    [FLAGS, "import json, tetris.plots; print(json.dumps(tetris.__all__ + tetris.plots.__all__))"],
    ids=["flags", "exports"],
)
def test_every_flag_and_export_is_there(code, released):
    then, now = (
        set(json.loads(python("-c", code, cwd=root, env={"PYTHONPATH": str(root)}, check=True).stdout))
        for root in (released, ROOT)
    )
    assert len(then) > 30 and then <= now


@pytest.mark.parametrize("name", sorted(file.name for file in NOTEBOOKS.glob("*.ipynb")))
def test_a_notebook_still_runs_and_its_parameters_remain(name, released, tmp_path, own_cache):
    source = released / "notebooks" / name
    if not source.exists():
        pytest.skip("newer than the release")
    parameters = papermill.inspect_notebook(source)
    assert set(parameters) <= set(papermill.inspect_notebook(NOTEBOOKS / name))
    small = {key: value for key, value in {"trials": 2, "workers": 1}.items() if key in parameters}
    execute(source, tmp_path / name, small, source.parent)
    assert len(pictures(tmp_path / name)) == len(pictures(source))
