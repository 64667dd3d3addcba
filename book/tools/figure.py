"""`run.py figure NAME key=value ...`: execute one notebook with other parameters, into out/."""

import ast
import re
import sys
from pathlib import Path
from typing import Any

import papermill
from nbclient.exceptions import DeadKernelError

from tetris.errors import InputError, one_of
from tetris.experiments.trials import KEYWORDS
from tetris.formats.files import write_atomically

from .execute import NOTEBOOKS, ROOT, defaults_of, execute, pictures


def find(name: str) -> Path:
    """A notebook by its name. A figure also goes by "fig8" or "8"."""
    name = name.removesuffix(".ipynb").removeprefix("notebooks/")
    if figure := re.fullmatch(r"(?:fig(?:ure)?[-_.]?)?(\d+)", name.lower()):
        name = f"fig{int(figure[1]):02}"
    return NOTEBOOKS / f"{one_of('notebook', name, sorted(file.stem for file in NOTEBOOKS.glob('*.ipynb')))}.ipynb"


def parameters_for(notebook: Path, words: list[str]) -> dict[str, Any]:
    """`key=value` words as papermill's parameters. Any other keyword of `sweep` goes into `settings`."""
    defaults = defaults_of(notebook)
    given: dict[str, Any] = {}
    for word in words:
        key, equals, text = word.partition("=")
        if not equals:
            raise InputError(f"expected key=value, got {word!r}; {notebook.stem} has {', '.join(defaults)}")
        one_of("parameter", key, defaults | dict.fromkeys([*KEYWORDS, "version"] if "settings" in defaults else ()))
        value = text if key == "version" else _value(text)
        if isinstance(defaults.get(key), list):
            value = value if isinstance(value, list) else [_value(item) for item in text.strip("[]").split(",")]
            if any(isinstance(item, list) for item in value):
                raise InputError(f"{key}: {notebook.stem} needs single values, such as {defaults[key]}, got {text!r}")
        if key not in defaults:
            key, value = "settings", {key: value}
        if key == "settings":
            if not isinstance(value, dict):
                raise InputError(f"settings: expected a dictionary, such as {{'slots': 9}}, got {text!r}")
            value = given.get(key, {}) | value
        given[key] = value
    return given


def _value(text: str) -> Any:
    """A Python literal whose words need no quotes; anything else is text."""
    try:
        return _plain(ast.parse(text.strip(), mode="eval").body)
    except (ValueError, SyntaxError, TypeError):
        return text.strip()


def _plain(node: Any) -> Any:
    """Every sequence becomes a list, since papermill would pass a tuple on as text."""
    if isinstance(node, ast.List | ast.Tuple | ast.Set):
        return [_plain(item) for item in node.elts]
    if isinstance(node, ast.Dict):
        return {_plain(key): _plain(value) for key, value in zip(node.keys, node.values)}
    if isinstance(node, ast.Name):
        return {"true": True, "false": False, "null": None, "none": None}.get(node.id.lower(), node.id)
    return ast.literal_eval(node)


def main(name: str = "", *words: str) -> int:
    """Run the job. Bad input gives status 2."""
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
    for old in target.parent.glob(f"{source.stem}-[0-9]*.png"):
        old.unlink()
    print(f"The executed notebook is {target}")
    for n, data in enumerate(pictures(target), start=1):
        write_atomically(picture := target.with_name(f"{source.stem}-{n}.png"), data)
        print(f"Its picture {n} is {picture}")
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
