"""What a release documented still exists, and what users stored with it opens whole.

`interface.yml` has the names that the docs showed, each with its arguments. A release adds its new ones there.
"""

import inspect
import json
import math
from pkgutil import resolve_name

import pytest
import yaml
from pytest import approx

import tetris
from tests.support import DATA, ROOT
from tetris.cli import main
from tools.execute import NOTEBOOKS, defaults_of

RELEASED = yaml.safe_load((DATA / "interface.yml").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_a_function_takes_its_arguments(name):
    now = inspect.signature(resolve_name(name)).parameters.values()
    written = " ".join(str(each.replace(annotation=each.empty)) for each in now).split()
    by_place, _, by_name = (part.split() for part in RELEASED["functions"][name].partition(" * "))
    assert written[: len(by_place)] == by_place and set(by_name) <= set(written)


@pytest.mark.parametrize("name", RELEASED["members"])
def test_a_module_or_a_class_has_its_members(name):
    assert set(RELEASED["members"][name].split()) <= set(dir(resolve_name(name)))


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_a_command_takes_its_flags(name, capfd):
    with pytest.raises(SystemExit):
        main([*name.split()[1:], "--help"])
    assert set(RELEASED["commands"][name].split()) <= set(capfd.readouterr().out.split())


@pytest.mark.parametrize("name", RELEASED["jobs"])
def test_a_job_declares_its_flags(name):
    front, own = ROOT / "run.py", ROOT / "book" / "tools" / f"{name}.py"
    source = "".join(file.read_text(encoding="utf-8") for file in (front, own) if file.exists())
    assert [word for word in [name, *RELEASED["jobs"][name].split()] if f'"{word}"' not in source] == []


@pytest.mark.parametrize("name", RELEASED["figures"])
def test_a_figures_notebook_has_its_parameters(name):
    assert set(RELEASED["figures"][name].split()) <= set(defaults_of(NOTEBOOKS / f"{name}.ipynb"))


def opened(version, tmp_path):
    """A version's instance and schedule, once each has been written again with nothing lost."""
    values = (
        tetris.load_instance(DATA / version / "instance.json"),
        tetris.load_schedule(DATA / version / "schedule.json"),
    )
    tetris.check(*values)
    for value, name in zip(values, ["instance.json", "schedule.json"]):
        tetris.save(value, tmp_path / name)
        assert json.loads((tmp_path / name).read_bytes()) == json.loads((DATA / version / name).read_bytes())
    return values


def test_version_1_files_open_whole(tmp_path):
    instance, schedule = opened("version-1", tmp_path)
    assert (schedule.expected_fidelity_sum, schedule.expected_accepted) == approx((0.37651, 0.47829), abs=1e-5)
    assert instance.link_prob(7, "Zürich") == approx(1 - (1 - 0.60653066) ** 4)
    assert [request.paths for request in instance.requests] == [(tuple("abcde"),), None, ()]


def test_version_2_files_open_whole(tmp_path):
    instance, _ = opened("version-2", tmp_path)
    assert [node.coherence_ms for node in instance.nodes] == [None, 400, None, math.inf]
