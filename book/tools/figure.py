"""`run.py figure NAME key=value ...`: execute one notebook with other parameters, into out/."""

import os
import re
import sys
from pathlib import Path
from typing import Any

import papermill
from nbclient.exceptions import DeadKernelError

from tetris.errors import InputError, one_of
from tetris.formats.files import write_atomically
from tetris_book.page import WITH_PDF
from tetris_book.parameters import convert

from .execute import NOTEBOOKS, ROOT, defaults_of, execute, figure_files


def find(name: str) -> Path:
    """A notebook by its name. A figure also goes by "fig8" or "8"."""
    name = name.removesuffix(".ipynb").removeprefix("notebooks/")
    if figure := re.fullmatch(r"(?:fig(?:ure)?[-_.]?)?(\d+)", name.lower()):
        name = f"fig{int(figure[1]):02}"
    return NOTEBOOKS / f"{one_of('notebook', name, sorted(file.stem for file in NOTEBOOKS.glob('*.ipynb')))}.ipynb"


def parameters_for(notebook: Path, words: list[str]) -> dict[str, Any]:
    """`key=value` words as papermill's parameters."""
    defaults, given = defaults_of(notebook), []
    for word in words:
        key, equals, text = word.partition("=")
        if not equals:
            raise InputError(f"expected key=value, got {word!r}; {notebook.stem} has {', '.join(defaults)}")
        given.append((key, text))
    return convert(defaults, given)


def main(name: str = "", *words: str) -> int:
    """Run the job. Bad input gives status 2."""
    os.environ[WITH_PDF] = "1"
    try:
        source = find(name)
        target = ROOT / "out" / source.name
        execute(source, target, parameters_for(source, list(words)), Path.cwd(), notes=sys.stderr)
    except InputError as error:
        print(f"run.py figure: {error}", file=sys.stderr)
        return 2
    except papermill.PapermillExecutionError as error:
        print(f"run.py figure: {error.evalue if error.ename == 'InputError' else error}", file=sys.stderr)
        return 2 if error.ename == "InputError" else 1
    except DeadKernelError:
        cause = "it crashed, exited or ran out of memory; the trials that finished are in the cache"
        print(f"run.py figure: the notebook's Python died: {cause}", file=sys.stderr)
        return 1
    for old in target.parent.iterdir():
        if re.fullmatch(rf"{source.stem}-\d+\.(png|pdf|csv)", old.name):
            old.unlink()
    print(f"The executed notebook is {target}")
    for name, data in figure_files(target).items():
        write_atomically(target.with_name(name), data)
        print(f"Beside it is {name}")
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
