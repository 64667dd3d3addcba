"""Execute a notebook through papermill, and keep it free of anything that differs from run to run."""

import base64
import logging
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import papermill

from tetris.formats.files import write_whole

ROOT = Path(__file__).resolve().parent.parent
NOTEBOOKS = ROOT / "notebooks"


def execute(source: Path, target: Path, parameters: dict[str, Any] | None = None, cwd: Path = NOTEBOOKS) -> None:
    """Write the executed `source` to `target`, or raise `PapermillExecutionError` and leave `target` alone."""
    logging.getLogger("papermill").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        notebook = papermill.execute_notebook(
            source,
            Path(folder, source.name),
            parameters,
            kernel_name="python3",
            cwd=cwd,
            progress_bar=False,
            request_save_on_cell_execute=False,
            extra_arguments=["--IPKernelApp.log_level=CRITICAL"],
        )
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook.metadata = {"kernelspec": kernel, "language_info": {"name": "python", "pygments_lexer": "ipython3"}}
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata = {key: value for key, value in cell.metadata.items() if key in ("tags", "mystnb") and value}
    target.parent.mkdir(parents=True, exist_ok=True)
    write_whole(target, (nbformat.writes(notebook) + "\n").encode())


def pictures(notebook: Path) -> list[bytes]:
    """The PNG images among a notebook's outputs."""
    outputs = [output for cell in nbformat.read(notebook, 4).cells for output in cell.get("outputs", ())]
    return [base64.b64decode(out.data["image/png"]) for out in outputs if "image/png" in out.get("data", {})]
