"""A notebook's parameters, through `run.py figure` and through papermill's own command."""

import io
import re

import nbformat
import numpy as np
import pandas as pd
import papermill
import pytest

from tests.support import python, run_cells
from tetris import InputError, summary, sweep
from tetris_book.page import WITH_PDF
from tetris_book.parameters import DEFAULTS, NOTICE, convert, read_parameters
from tools import figure
from tools.execute import NOTEBOOKS, figure_files


def test_parameters_are_read_as_people_type_them():
    words = [
        "requests=10",
        "routing=greedy,reps",
        "algorithms=[flto, mine:go]",
        "link_prob=1e-3",
        "workers=none",
        "setup=text",
        "version=1.10",
    ]
    assert figure.parameters_for(figure.find("8"), words) == {
        "requests": [10],
        "routing": ["greedy", "reps"],
        "algorithms": ["flto", "mine:go"],
        "settings": {"link_prob": 0.001, "version": "1.10"},
        "workers": None,
        "setup": "text",
    }
    with pytest.raises(InputError, match="did you mean 'trials'"):
        figure.parameters_for(figure.find("fig08"), ["trails=3"])


def test_pairs_stay_pairs_and_settings_add_up():
    words = ["slots=9", "settings={memory: 4, 'attempts': null}", "requests=[(0,5),(Elm,'New Oak')]", "network=a.csv"]
    settings = {"slots": 9, "memory": 4, "attempts": None, "requests": [[0, 5], ["Elm", "New Oak"]], "network": "a.csv"}
    assert figure.parameters_for(figure.find("9"), words) == {"settings": settings}
    twice = figure.parameters_for(figure.find("9"), ["settings={slots: 9}", "settings={memory: 4}"])
    assert twice == {"settings": {"slots": 9, "memory": 4}}
    for word, message in [("requests=[(0,5),(1,7)]", "needs single values"), ("settings=9", "a dictionary")]:
        with pytest.raises(InputError, match=message):
            figure.parameters_for(figure.find("8"), [word])


def test_what_papermill_makes_of_a_value_is_put_right():
    defaults = {"requests": [10], "link_prob": [0.1], "settings": {}}
    given = {"requests": 30, "link_prob": ["1e-3", 0.5], "version": 2}  # from -p, -y and -p
    assert convert(defaults, given.items()) == {
        "requests": [30],
        "link_prob": [0.001, 0.5],
        "settings": {"version": "2"},
    }


@pytest.mark.slow
@pytest.mark.parametrize("file", sorted(NOTEBOOKS.glob("*.ipynb")), ids=lambda file: file.stem)
def test_every_parameter_has_help_and_an_unknown_one_fails(file):
    found = papermill.inspect_notebook(str(file))
    first = next(cell for cell in nbformat.read(file, 4).cells if "parameters" in cell.metadata.get("tags", ()))
    assert len(found) == len(first.source.splitlines()) and all(about["help"] for about in found.values())
    with pytest.raises(InputError, match="parameter: 'trails' is not known"):
        run_cells(file, {"trails": 3})


@pytest.mark.parametrize("name, key, typed", [("fig07", "slots", "1"), ("fig12", "links", "0.9,0.9,0.9,0.9,0.9")])
def test_a_value_that_a_recipe_cannot_use_is_named(name, key, typed):
    with pytest.raises(InputError, match=f"{key}: "):
        run_cells(NOTEBOOKS / f"{name}.ipynb", {key: typed})


@pytest.mark.slow
def test_the_figure_job_leaves_a_pdf_and_a_csv_beside_each_picture(tmp_path, monkeypatch):
    monkeypatch.setattr(figure, "ROOT", tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(WITH_PDF, "")  # the job sets it, and this undoes that
    assert figure.main("fig12", "trials=2") == 0
    names = {file.name for file in (tmp_path / "out").glob("fig12-*")}
    assert names == {f"fig12-{n}.{ending}" for n in (1, 2, 3) for ending in ("png", "pdf", "csv")}
    pdf = (tmp_path / "out" / "fig12-1.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf and b"/Subtype /Image" not in pdf
    values = pd.read_csv(tmp_path / "out" / "fig12-1.csv").query("kappa == 2 and algorithm == 'Skewed'")
    assert values["mean"].item() == pytest.approx(0.787, abs=5e-4)  # the paper's
    assert len(pd.read_csv(tmp_path / "out" / "fig12-3.csv")) == 4  # a row for each point of the scatter


@pytest.mark.slow
def test_papermill_by_hand_below_a_readers_own_cell_and_then_nbval(tmp_path):
    notebook = nbformat.read(NOTEBOOKS / "fig08.ipynb", 4)
    notebook.cells.insert(0, nbformat.v4.new_code_cell("slots, memory = 9, 1", id="own"))
    nbformat.write(notebook, tmp_path / "fig08.ipynb")
    words = "-p requests 10,30 -p routing qcast -p slots 9 -p trials 2 -p rules equations -p algorithms flto"
    result = python("-m", "papermill", "fig08.ipynb", "mine.ipynb", *words.split(), cwd=tmp_path)
    assert result.returncode == 0, result.stderr

    _, notice, title, *_ = nbformat.read(tmp_path / "mine.ipynb", 4).cells
    assert NOTICE in notice.outputs[0].data["text/plain"] and title.source.startswith("# Fig. 8")
    (values,) = (data for name, data in figure_files(tmp_path / "mine.ipynb").items() if name.endswith(".csv"))
    drawn = pd.read_csv(io.BytesIO(values))
    assert list(drawn.panel) == ["c*", "c*", "d*", "d*"]
    for slots, is_same in [(9, True), (13, False)]:
        given = {"setup": "published", "routing": "qcast", "slots": slots, "workers": 1, "cache": False}
        means = summary(sweep({"requests": [10, 30]}, ["flto"], 2, **given), "requests")["mean"]
        assert (list(drawn["mean"][:2]) == pytest.approx(list(means), rel=1e-5)) == is_same
    result = python("-m", "pytest", "--nbval", "--nbval-current-env", "mine.ipynb", cwd=tmp_path)
    assert result.returncode == 0, result.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    "name, empty, letters",
    [
        ("fig09", "swap_prob slot_ms long_slot_ms", "cd"),
        ("fig10", "slots memory min_fidelity", "gh"),
        ("fig11", "link_prob", "cd"),
    ],
)
def test_an_empty_list_leaves_its_panels_out(name, empty, letters, tmp_path, monkeypatch, own_cache):
    monkeypatch.chdir(tmp_path)
    given = dict(zip(empty.split(), ["", "[]", []])) | {"rules": "simulator", "trials": 1, "algorithms": "nesting"}
    outputs = run_cells(NOTEBOOKS / f"{name}.ipynb", given)
    (values,) = [output["text/plain"] for output in outputs if output.get("text/plain", "").startswith("Values")]
    assert re.findall(r"^\((.)\)", values, re.M) == list(letters)


def test_a_value_that_is_changed_in_its_cell_gets_the_notice_and_the_workers_do_not():
    assert read_parameters("fig08", DEFAULTS["fig08"] | {"workers": 1, "settings": {"cache": False}})
    assert not read_parameters("fig08", DEFAULTS["fig08"] | {"requests": np.arange(5)})
    assert not read_parameters("fig08", DEFAULTS["fig08"] | {"settings": {"slots": 9}})
