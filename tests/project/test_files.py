"""The project's own files agree with each other."""

import json
import re
import subprocess
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement

import tetris
from tests.support import ROOT, python
from tetris._support.limits import LIMITS
from tetris.formats.documents import instance_from_dict, schedule_from_dict
from tetris_book.figures import DECADES, GRIDS


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def cells(name):
    return json.loads(read(f"notebooks/{name}.ipynb"))["cells"]


@pytest.mark.parametrize(
    "file, python, extras",
    [
        ("requirements.txt", "3.11", ["book", "cluster", "dev"]),
        ("book/requirements-sequence.txt", "3.12", ["sequence"]),
    ],
)
def test_the_pins_agree_with_pyproject(file, python, extras):
    def wanted(rows):
        there = {"python_version": python, "python_full_version": f"{python}.1"}
        return [each for each in map(Requirement, rows) if not each.marker or each.marker.evaluate(there)]

    project = tomllib.loads(read("pyproject.toml"))["project"]
    versions = {pin.name: str(pin.specifier)[2:] for pin in wanted(read(file).splitlines())}
    for needed in wanted(sum(map(project["optional-dependencies"].get, extras), project["dependencies"])):
        assert versions[needed.name] in needed.specifier
    assert ("sequence" in versions) == (extras == ["sequence"])


def test_the_conda_file_agrees_with_pyproject():
    project = tomllib.loads(read("pyproject.toml"))["project"]
    conda_python, _, pip = yaml.safe_load(read("environment.yml"))["dependencies"]
    assert conda_python.replace("python", ">") == project["requires-python"]
    assert pip == {"pip": ["-r requirements.txt", "-e .", "jupyterlab>=4,<5"]}


def test_the_workflow_follows_its_schema():
    result = python(
        "-m", "check_jsonschema", "--builtin-schema", "vendor.github-workflows", ROOT / ".github/workflows/book.yml"
    )
    assert result.returncode == 0, result.stdout
    assert "bash .ci/run" in read(".github/workflows/book.yml")
    assert "python3 run.py test" in read(".ci/run") and "python3 run.py test" in read("README.md")


def test_every_public_name_is_documented():
    documented = set(re.findall(r":: tetris\.([\w.]+)", read("book/api.md")))
    inner = [f"{part}.{name}" for part in ("paper", "plots") for name in getattr(tetris, part).__all__]
    assert {*tetris.__all__, *inner} <= documented


def test_the_formats_page_is_true():
    page = read("book/formats.md")
    instance, schedule = map(json.loads, re.findall(r"```json\n(.*?)```", page, re.S))
    tetris.check(instance_from_dict(instance), schedule_from_dict(schedule))
    assert all(f"| {name} | {most:,} |" in page for name, most in LIMITS.items())


def test_the_scoreboard_tests_the_figures_grids():
    defaults = {}
    for name in ["fig08", "fig09", "fig10", "fig11"]:
        exec("".join(next(c for c in cells(name) if "parameters" in c["metadata"].get("tags", ()))["source"]), defaults)
    assert {name: defaults[name] for name in GRIDS} == GRIDS and defaults["decades"] == DECADES


def test_no_file_names_this_checkout():
    if not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    assert subprocess.run(["git", "grep", "-IlF", f"{ROOT}/"], cwd=ROOT, capture_output=True, text=True).stdout == ""
