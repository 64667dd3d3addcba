"""`run.py book`: execute every notebook in place, and render the book from them."""

import argparse
import shutil
import subprocess
import sys
import time
from pathlib import Path

from papermill import PapermillExecutionError

from tetris.formats.files import write_whole

from .execute import NOTEBOOKS, ROOT, execute, pictures


def render(book: Path = ROOT / "book") -> Path:
    """Build a book folder from the notebooks' stored outputs, with warnings as errors. Its start page."""
    for made in ("notebooks", "_build"):
        shutil.rmtree(book / made, ignore_errors=True)
    shutil.copytree(NOTEBOOKS, book / "notebooks", ignore=shutil.ignore_patterns(".*", "__pycache__"))
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build", str(book)]
    result = subprocess.run([*command, "-W", "--keep-going", "--all", "-q"], capture_output=True, text=True)
    if result.returncode:
        sys.exit(result.stdout + result.stderr)
    return book / "_build" / "html" / "index.html"


def main() -> None:
    """Run the job."""
    parser = argparse.ArgumentParser(prog="run.py book", description=__doc__)
    parser.add_argument(
        "--stored", action="store_true", help="render the committed outputs, executing nothing"
    )
    notebooks = [] if parser.parse_args().stored else sorted(NOTEBOOKS.glob("*.ipynb"))
    for notebook in sorted(notebooks, key=lambda file: not file.name.startswith("fig")):
        start = time.perf_counter()
        try:
            execute(notebook, notebook)
        except PapermillExecutionError as error:
            sys.exit(f"{notebook.name}: {error}")
        print(f"{notebook.name:20} {time.perf_counter() - start:5.1f} s", flush=True)
    if notebooks:  # the README's picture
        write_whole(ROOT / "book" / "headline.png", pictures(NOTEBOOKS / "margins.ipynb")[0])
    print(f"The book is at {render().as_uri()}")


if __name__ == "__main__":
    main()
