"""`run.py figure NAME key=value ...`: execute one notebook with other parameters, into out/."""

import ast
import re
import sys
from pathlib import Path
from typing import Any

import papermill

from tetris.errors import InputError, one_of
from tetris.experiments.sweeps import KEYWORDS
from tetris.formats.files import write_whole

from .execute import NOTEBOOKS, ROOT, execute, pictures


def find(name: str) -> Path:
    """A notebook by its name. A figure also goes by "fig8" or "8"."""
    name = name.removesuffix(".ipynb").removeprefix("notebooks/")
    if figure := re.fullmatch(r"(?:fig(?:ure)?[-_.]?)?(\d+)", name.lower()):
        name = f"fig{int(figure[1]):02}"
    return NOTEBOOKS / f"{one_of('notebook', name, sorted(file.stem for file in NOTEBOOKS.glob('*.ipynb')))}.ipynb"


def parameters_for(notebook: Path, words: list[str]) -> dict[str, Any]:
    """`key=value` words as papermill's parameters. Any other keyword of `sweep` goes into `settings`."""
    defaults = {
        name: ast.literal_eval(about["default"]) for name, about in papermill.inspect_notebook(notebook).items()
    }
    given: dict[str, Any] = {}
    for word in words:
        key, equals, text = word.partition("=")
        if not equals:
            raise InputError(f"expected key=value, got {word!r}; {notebook.stem} has {', '.join(defaults)}")
        one_of("parameter", key, defaults | dict.fromkeys(KEYWORDS if "settings" in defaults else ()))
        value = _value(text)
        if isinstance(defaults.get(key), list) and not isinstance(value, list):
            value = [_value(item) for item in text.strip("[]").split(",")]
        (given if key in defaults else given.setdefault("settings", {}))[key] = value
    return given


def _value(text: str) -> Any:
    words = {"true": True, "false": False, "null": None, "none": None}
    try:
        value = words[text.lower()] if text.lower() in words else ast.literal_eval(text.strip())
    except (ValueError, SyntaxError):
        return text.strip()
    return list(value) if isinstance(value, tuple) else value


def main(name: str = "", *words: str) -> int:
    """Run the job. Bad input gives status 2."""
    try:
        source = find(name)
        target = ROOT / "out" / source.name
        execute(source, target, parameters_for(source, list(words)), cwd=Path.cwd())
    except InputError as error:
        print(f"run.py figure: {error}", file=sys.stderr)
        return 2
    except papermill.PapermillExecutionError as error:
        print(f"run.py figure: {error.evalue if error.ename == 'InputError' else error}", file=sys.stderr)
        return 2 if error.ename == "InputError" else 1
    for old in target.parent.glob(f"{source.stem}-[0-9]*.png"):
        old.unlink()
    print(f"The executed notebook is {target}")
    for n, data in enumerate(pictures(target), start=1):
        write_whole(picture := target.with_name(f"{source.stem}-{n}.png"), data)
        print(f"Its picture {n} is {picture}")
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
