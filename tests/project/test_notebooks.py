import re
import shutil
import sys

import nbformat
import pytest
from jupyter_client import run_kernel

from tests.support import ROOT, python, run_cells, same_within_tolerance
from tetris_book.display.report import OTHER_RUN, WITH_PDF
from tools import book, figure
from tools.execute import NOTEBOOKS, defaults_of, execute, pictures
from tools.quoted import NUMBER

PAGES = sorted(file.stem for file in NOTEBOOKS.glob("*.ipynb"))
ODD = {  # one trial, one point, algorithms that the text does not expect, and results that are all zero
    "primer": "links=0.9 slot_ms=5",
    "model": "links=1,1,1,1 slot_ms=10",
    "hardness": "graph=bull",
    "recurrence": "links=0.98,0.98,0.98,0.98 slots=7",
    "flto": "slots=1 memory=0 rules=published",
    "fnpr": "omega=0.9 seed=3 setup=text",
    "baselines": "setup=text rules=published",
    "fig07": "slots=2 slot_ms=3 nodes=2 link_fidelity=1",
    "fig08": "requests=0 routing=fidelity algorithms=certified,tetris:solve",
    "fig09": "swap_prob=0 entangle_ms=5,0.2 slot_ms=1e-1 algorithms=ub",
    "fig10": "slots=1 memory=0,1 min_fidelity=0.98 fidelity_threshold=1 algorithms=asap,flto requests=5",
    "fig11": "link_prob=0 decades=0,1e-3 retry_prob=0 algorithms=fnpr,linear,adaptive",
    "fig12": "kappa=1 links=1,1,1,1",
    "fig13": "nodes=2",
    "scoreboard": "setup=text rules=equations",
    "long_slots": "setup=text steps=3,14",
    "margins": "requests=0 slot_ms=3",
    "optimum": "requests=0 slots=1 slot_ms=3 algorithms=ub,tetris:solve gap=0.1",
    "hard": "memory=0 setup=text families=short-batch algorithms=ub,tetris:solve",
    "paths": "algorithms=asap rules=published start=first",
    "chance": "runs=1 setup=text requests=0 link_prob=0 slots=1 swap_prob=0 memory=0",
    "purification": "coherence_ms=5 thresholds=1 max_pairs=1 spread=1 setup=text",
    "replay": "measurements=replayed.json",
    "network": "requests=0 topology=topozoo/Abilene",
    "scheduler": "requests=0 rules=published",
    "performance": "measurements=mine.json",
}


@pytest.mark.slow
def test_a_path_with_braces_a_note_and_a_dead_kernel(tmp_path, monkeypatch, capfd):
    (folder := tmp_path / "{a} {").mkdir()
    code = "import os, sys; print(len(pairs[0]), file=sys.stderr, flush=True); die and os._exit(1)"
    first = nbformat.v4.new_code_cell("pairs = 0\ndie = False", metadata={"tags": ["parameters"]})
    notebook = nbformat.v4.new_notebook(cells=[first, nbformat.v4.new_code_cell(code)])
    notebook.metadata = nbformat.read(NOTEBOOKS / "model.ipynb", 4).metadata
    nbformat.write(notebook, folder / "page.ipynb")
    for name in ["NOTEBOOKS", "ROOT"]:
        monkeypatch.setattr(figure, name, folder)
    monkeypatch.setenv(WITH_PDF, "")  # the job sets it, and this undoes that
    assert figure.main("page", "pairs=[(0,5)]") == 0 and (folder / "out" / "page.ipynb").exists()
    assert capfd.readouterr().err == "2\n"
    assert figure.main("page", "pairs=[(0,5)]", "die=true") == 1
    assert "the notebook's Python died" in capfd.readouterr().err


def test_the_tolerance_for_solver_cells():
    stored = "reps|50|7.59 ± 0.92|margin 25 ± 9% holds"
    assert same_within_tolerance("reps|50|7.65 ± 0.95|margin 26 ± 8% holds", stored)
    for old, new in [("7.59", "7.79"), ("50", "51"), ("25", "28"), ("holds", "fails"), ("0.92", "1.20")]:
        assert not same_within_tolerance(stored.replace(old, new), stored)


def test_every_code_cell_is_checked_by_nbval_and_stored_at_the_defaults():
    for file in NOTEBOOKS.glob("*.ipynb"):
        code = [cell for cell in nbformat.read(file, 4).cells if cell.cell_type == "code"]
        assert all(cell.execution_count and "nbval" not in f"{cell.metadata}{cell.source}".lower() for cell in code)
        assert "parameters" in code[0].metadata.tags and OTHER_RUN not in file.read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_conclusion_that_stops_being_true_fails_its_notebook(tmp_path):
    text = (NOTEBOOKS / "recurrence.ipynb").read_text(encoding="utf-8")
    changed = text.replace("[0.9, 0.95, 0.98]", "[0.98, 0.95, 0.9]")  # the other swap comes last
    (tmp_path / "changed.ipynb").write_text(changed, encoding="utf-8")
    with pytest.raises(AssertionError):
        run_cells(tmp_path / "changed.ipynb", {})


@pytest.mark.slow
@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("name", PAGES)
def test_a_page_runs_with_odd_parameters_and_says_so(name, tmp_path, monkeypatch, caplog, own_cache):
    source = figure.find(name)
    words = [f"{key}=1" for key in ("trials", "workers") if key in defaults_of(source)] + ODD[name].split()
    typed = dict(word.split("=") for word in words)  # as papermill's -p passes them on
    shutil.copy(NOTEBOOKS / "benchmark.json", tmp_path / "mine.json")
    shutil.copy(NOTEBOOKS / "replays.json", tmp_path / "replayed.json")
    monkeypatch.chdir(tmp_path)
    outputs = run_cells(source, typed)
    assert sum("image/png" in output for output in outputs) == len(pictures(source))
    assert len(caplog.messages) == (name == "network"), caplog.messages  # that page shows the note on its map
    texts = [output["text/plain"] for output in outputs]
    assert texts[0] == OTHER_RUN and not [text for text in texts if re.search(r"\bnan\b", text)]


@pytest.mark.slow
def test_the_book_job_executes_in_place_and_a_second_run_changes_no_byte(tmp_path, monkeypatch):
    (tmp_path / "book").mkdir()
    notebook = nbformat.read(NOTEBOOKS / "primer.ipynb", 4)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = []
        else:
            cell.source = NUMBER.sub(r"\1stale", cell.source)
    nbformat.write(notebook, file := tmp_path / "primer.ipynb")
    (tmp_path / "README.md").write_text('Two pairs give <b data-from="primer.swapped">1</b>.')
    for name, value in {"NOTEBOOKS": tmp_path, "ROOT": tmp_path, "render": lambda: tmp_path}.items():
        monkeypatch.setattr(book, name, value)
    monkeypatch.setattr(sys, "argv", ["book"])
    book.main()
    once = file.read_bytes()
    assert (tmp_path / "book" / "headline.png").read_bytes() == pictures(file)[-1]
    assert b"stale" not in once and ">0.903</b>" in (tmp_path / "README.md").read_text()  # 0.95² + 0.05² / 3
    execute(file, file)
    assert file.read_bytes() == once


@pytest.mark.slow
def test_nbval_sees_a_change_in_the_library(tmp_path, own_cache):
    """Even in a cell that is compared within a tolerance, and with the old results in the cache."""
    code = "import tetris; print(tetris.sweep({}, 'nesting', 2).expected_fidelity_sum.round(3).tolist())"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code, metadata={"tags": ["solver"]})])
    notebook.metadata = nbformat.read(NOTEBOOKS / "model.ipynb", 4).metadata
    nbformat.write(notebook, small := tmp_path / "small.ipynb")
    execute(small, small)

    shutil.copytree(ROOT / "tetris", tmp_path / "tetris", ignore=shutil.ignore_patterns("__pycache__"))
    file = tmp_path / "tetris" / "physics.py"
    file.write_text(file.read_text(encoding="utf-8").replace("(1 - right) / 3", "(1 - right)"), encoding="utf-8")
    changed = python("-m", "pytest", "-q", "-c", ROOT / "pyproject.toml", small, env={"PYTHONPATH": str(tmp_path)})
    assert changed.returncode == 1 and "Cell outputs differ" in changed.stdout


@pytest.mark.slow
def test_progress_shows_only_to_a_person_and_leaves_nothing_to_compare(tmp_path):
    sweep = "import tetris; tetris.sweep({}, 'nesting', 2, nodes=10, workers=1, cache=False);"
    with run_kernel(cwd=tmp_path) as client:
        shown = {}
        for is_watched in (True, False):  # JupyterLab allows input; papermill and nbval do not
            messages = []
            client.execute_interactive(sweep, allow_stdin=is_watched, output_hook=messages.append, timeout=120)
            shown[is_watched] = [
                each["content"] for each in messages if each["msg_type"] not in ("status", "execute_input")
            ]
    assert any("0/2" in each["data"].get("text/plain", "") for each in shown[True])
    assert shown[True][-1]["data"] == {} and shown[False] == []
