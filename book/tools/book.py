"""`run.py book`: execute every notebook in place, renew the numbers in the text, and render the book from them."""

import argparse
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import loky
import yaml

from tetris.formats.files import write_atomically

from .execute import FAILURES, NOTEBOOKS, ROOT, execute, pictures
from .quoted import renew_numbers

# While the first compiles the kernels that most pages need, the others need none or few, so little is compiled twice.
FIRST = ["model", "performance", "fig13", "primer", "recurrence", "fig07", "fig12"]
IN_THE_README = {"primer": "headline.png", "chance": "findings.png"}  # the last picture of each


def render(book: Path = ROOT / "book") -> Path:
    """Build a book folder from the notebooks' stored outputs, with warnings as errors. Its start page."""
    shutil.rmtree(book / "_build", ignore_errors=True)
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build", str(book)]
    result = subprocess.run([*command, "-W", "--keep-going", "--all", "-q"], cwd=ROOT, capture_output=True, text=True)
    if result.returncode:
        sys.exit(result.stdout + result.stderr)
    return book / "_build" / "html" / "index.html"


def in_order() -> list[Path]:
    """After the `FIRST`, the notebooks as the book lists them, so that later pages find the figures' results."""
    parts = yaml.safe_load((ROOT / "book" / "_toc.yml").read_bytes())["parts"]
    pages = [Path(chapter["file"]) for part in parts for chapter in part["chapters"]]
    listed = [page.stem for page in pages if page.parent.name == NOTEBOOKS.name]
    return [NOTEBOOKS / f"{name}.ipynb" for name in dict.fromkeys(FIRST + listed)]


def _take_half_the_cores() -> None:
    """Two notebooks run at a time. On two cores their sweeps then need not start workers at all."""
    os.environ["LOKY_MAX_CPU_COUNT"] = str(max(loky.cpu_count() // 2, 1))


def _timed(notebook: Path) -> float | str:
    """Execute a notebook in place. The seconds that it took, or what it raised."""
    start = time.perf_counter()
    try:
        execute(notebook, notebook)
    except FAILURES as error:
        return str(error)
    return time.perf_counter() - start


def main() -> None:
    """Run the job."""
    parser = argparse.ArgumentParser(prog="run.py book", description=__doc__)
    parser.add_argument("--stored", action="store_true", help="render the committed outputs, executing nothing")
    notebooks = [] if parser.parse_args().stored else in_order()
    with ProcessPoolExecutor(2, initializer=_take_half_the_cores) as pool:
        for notebook, result in [(file, pool.submit(_timed, file)) for file in notebooks]:
            if isinstance(outcome := result.result(), str):
                pool.shutdown(cancel_futures=True)
                sys.exit(f"{notebook.name}: {outcome}")
            print(f"{notebook.name:20} {outcome:5.1f} s", flush=True)
    if notebooks:
        renew_numbers(ROOT, NOTEBOOKS)
    for notebook in notebooks:
        if notebook.stem in IN_THE_README:
            write_atomically(ROOT / "book" / IN_THE_README[notebook.stem], pictures(notebook)[-1])
    print(f"The book is at {render().as_uri()}")


if __name__ == "__main__":
    main()
