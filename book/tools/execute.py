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
            stderr_file=notes,
            request_save_on_cell_execute=False,
            extra_arguments=["--IPKernelApp.log_level=CRITICAL"],
        )
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook.metadata = {"kernelspec": kernel, "language_info": {"name": "python", "pygments_lexer": "ipython3"}}
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata = {key: value for key, value in cell.metadata.items() if key in ("tags", "mystnb") and value}
    target.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(target, (nbformat.writes(notebook) + "\n").encode())


def pictures(notebook: Path) -> list[bytes]:
    """The PNG images among a notebook's outputs."""
    outputs = [output for cell in nbformat.read(notebook, 4).cells for output in cell.get("outputs", ())]
    return [base64.b64decode(out.data["image/png"]) for out in outputs if "image/png" in out.get("data", {})]
