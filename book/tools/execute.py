"""Execute a notebook through papermill, and keep it free of anything that differs from run to run."""

import ast
import base64
import logging
import tempfile
from pathlib import Path
from typing import Any, TextIO

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError

from tetris.formats.files import write_atomically

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOKS = ROOT / "notebooks"
FAILURES = papermill.PapermillExecutionError, DeadKernelError


def defaults_of(notebook: Path) -> dict[str, Any]:
    """A notebook's parameters and their values."""
    found = papermill.inspect_notebook(_literal(notebook))
    return {name: ast.literal_eval(about["default"]) for name, about in found.items()}


def _literal(path: Path) -> str:
    """papermill takes a path for a format string."""
    return str(path).replace("{", "{{").replace("}", "}}")


def execute(
    source: Path,
    target: Path,
    parameters: dict[str, Any] | None = None,
    cwd: Path = NOTEBOOKS,
    notes: TextIO | None = None,
) -> None:
    """Write the executed `source` to `target`, or raise one of `FAILURES` and leave `target` alone.

    What the cells write to stderr also goes to `notes`, at once.
    """
    logging.getLogger("papermill").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        notebook = papermill.execute_notebook(
            _literal(source),
            _literal(Path(folder, source.name)),
            parameters,
            kernel_name="python3",
            cwd=cwd,
            progress_bar=False,
            coalesce_streams=True,  # or a printed line is now and then stored in two parts
            stderr_file=notes,
            request_save_on_cell_execute=False,
            extra_arguments=["--IPKernelApp.log_level=CRITICAL"],
        )
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook.metadata = {"kernelspec": kernel, "language_info": {"name": "python", "pygments_lexer": "ipython3"}}
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        tags = cell.metadata.get("tags", [])
        folds = _folds_in_jupyterlab(tags) if cell.cell_type == "code" else {}
        cell.metadata = {key: value for key, value in [("tags", tags), ("jupyter", folds)] if value}
    target.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(target, (nbformat.writes(notebook) + "\n").encode())


def _folds_in_jupyterlab(tags: list[str]) -> dict[str, bool]:
    """Checks and solutions are folded whole, and so is the code of the cell that holds a page's notice."""
    if "remove-cell" in tags or "solution" in tags:
        return {"source_hidden": True, "outputs_hidden": True}
    return {"source_hidden": True} if "notice" in tags else {}


def outputs_of(notebook: Path) -> list[Any]:
    """The outputs of all of a notebook's cells."""
    return [output for cell in nbformat.read(notebook, 4).cells for output in cell.get("outputs", ())]


def figure_files(notebook: Path) -> dict[str, bytes]:
    """A notebook's pictures and what goes with them, by names such as fig08-1.png, fig08-1.pdf and fig08-1.csv."""
    files = {}
    figures = [output for output in outputs_of(notebook) if "image/png" in output.get("data", {})]
    for n, figure in enumerate(figures, start=1):
        for ending, kind in [("png", "image/png"), ("pdf", "application/pdf")]:
            if kind in figure.data:
                files[f"{notebook.stem}-{n}.{ending}"] = base64.b64decode(figure.data[kind])
        if "csv" in figure.metadata:
            files[f"{notebook.stem}-{n}.csv"] = figure.metadata.csv.encode()
    return files


def pictures(notebook: Path) -> list[bytes]:
    """The PNG images among a notebook's outputs."""
    return [data for name, data in figure_files(notebook).items() if name.endswith(".png")]
