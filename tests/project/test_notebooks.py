import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from jupyter_client import run_kernel

import tetris
from tests.support import defined_on, random_instance, run_cells, uneven
from tetris_book.page import WITH_PDF
from tetris_book.parameters import DEFAULTS, NOTICE
from tools import book, figure
from tools.execute import NOTEBOOKS, defaults_of, execute, pictures
from tools.quoted import NUMBER

ODD = {  # one trial, one point, algorithms that the text does not expect, and results that are all zero
    "fig07": "slots=2 slot_ms=3 nodes=2 link_fidelity=1",
    "fig08": "requests=0 routing=fidelity algorithms=certified,tetris:solve",
    "fig09": "swap_prob=0 entangle_ms=5,0.2 slot_ms=1e-1 algorithms=ub",
    "fig10": "slots=1 memory=0,1 min_fidelity=0.98 fidelity_threshold=1 algorithms=asap,flto requests=5",
    "fig11": "link_prob=0 decades=0,1e-3 retry_prob=0 algorithms=fnpr,linear,adaptive",
    "fig12": "kappa=1 links=1,1,1,1",
    "fig13": "nodes=2",
    "network": "runs=1",
    "scheduler": "requests=0 rules=published",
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


def test_every_code_cell_is_checked_by_nbval_and_stored_at_the_defaults():
    for file in NOTEBOOKS.glob("*.ipynb"):
        notice, *cells = nbformat.read(file, 4).cells
        code = [cell for cell in cells if cell.cell_type == "code"]
        assert notice.source == "from tetris_book import page\n\npage.start()" and "notice" in notice.metadata.tags
        assert all(cell.execution_count and "nbval" not in f"{cell.metadata}{cell.source}".lower() for cell in code)
        assert "parameters" in code[0].metadata.tags and NOTICE not in file.read_text(encoding="utf-8")
    assert {file.stem: defaults_of(file) for file in NOTEBOOKS.glob("*.ipynb")} == DEFAULTS


@pytest.mark.slow
@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("name", ODD)
def test_a_figure_or_a_tutorial_runs_with_odd_parameters_and_says_so(name, tmp_path, monkeypatch, caplog, own_cache):
    source = figure.find(name)
    words = [f"{key}=1" for key in ("trials", "workers") if key in defaults_of(source)] + ODD[name].split()
    typed = dict(word.split("=") for word in words)  # as papermill's -p passes them on
    monkeypatch.chdir(tmp_path)
    outputs = run_cells(source, typed)
    assert sum("image/png" in output for output in outputs) == len(pictures(source))
    notes = [text for text in caplog.messages if not re.search("no effect; every|shorter than one attempt", text)]
    assert len(notes) == (name == "network"), notes  # that page shows the note on its map
    texts = [output["text/plain"] for output in outputs if output]
    assert NOTICE in texts[0] and not [text for text in texts if re.search(r"\bnan\b", text)]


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
    stand_ins = {"NOTEBOOKS": tmp_path, "ROOT": tmp_path, "in_order": lambda: [file], "render": lambda: tmp_path}
    for name, value in stand_ins.items():
        monkeypatch.setattr(book, name, value)
    monkeypatch.setattr(sys, "argv", ["book"])
    book.main()
    once = file.read_bytes()
    assert (tmp_path / "book" / "headline.png").read_bytes() == pictures(file)[-1]
    assert b"stale" not in once and ">0.903</b>" in (tmp_path / "README.md").read_text()  # 0.95² + 0.05² / 3
    execute(file, file)
    assert file.read_bytes() == once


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


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="uses a POSIX shell")
def test_the_network_tutorials_commands_work_as_printed(tmp_path):
    text = "\n".join(cell.source for cell in nbformat.read(NOTEBOOKS / "network.ipynb", 4).cells)
    (commands,) = re.findall(r"```bash\n(.*?)```", text, re.S)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    result = subprocess.run(["sh", "-ec", commands], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert result.returncode == 0 and "windows, 1000 runs" in result.stdout, result.stderr
    assert (tmp_path / "schedule.png").exists()


def test_the_tutorials_scheduler_keeps_to_each_requests_terms():
    one_pass = defined_on("scheduler").one_pass
    for seed in range(10):
        instance = uneven(random_instance(seed, requests=8, slots=6), seed)
        schedule = tetris.solve(instance, one_pass)  # which checks it
        assert "passed over" not in tetris.unserved(instance, schedule)
