"""A notebook's parameters, as people type them for papermill or `run.py figure`, and the notice of a change."""

import ast
import gc
import html
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from IPython import get_ipython
from IPython.display import display, update_display

from tetris.errors import InputError, one_of
from tetris.experiments.grids import KEYWORDS

from .authors_results import WHERE

DEFAULTS = json.loads(Path(__file__).with_name("defaults.json").read_bytes())  # what each page's text describes
NOTICE = "The figures and tables show this run. The text and the captions describe the book's, and may be untrue here."
_NOTICE_LOOK = "padding: 1em; border: 2px solid #b35c00; background: #fff3cd; color: #332701"
_injected: list[str] = []  # the names that papermill's cell has assigned


def start() -> None:
    """A notebook's first cell: keep the top of the page for a notice, and watch for papermill's cell."""
    _injected.clear()
    get_ipython().events.register("pre_run_cell", _watch)
    display({}, raw=True, display_id="notice")


def _watch(cell: Any) -> None:
    if cell.raw_cell.startswith("# Parameters\n"):
        lines = [line for line in ast.parse(cell.raw_cell).body if isinstance(line, ast.Assign)]
        _injected.extend(ast.unparse(line.targets[0]) for line in lines)


def read_parameters(page: str, variables: dict[str, Any]) -> bool:
    """Check and convert what papermill has put among a notebook's ``globals()``. Whether all is as in the book.

    papermill leaves a list as text, and only warns of a name that the notebook lacks. If the page's text does not
    describe this run, a notice at its top says so.
    """
    gc.freeze()  # the imports are done, and the collector need not scan their objects again, nor at exit
    defaults = DEFAULTS[page]
    converted = convert(defaults, [(name, variables[name]) for name in _injected])
    if "settings" in converted and "settings" not in _injected:
        converted["settings"] = variables["settings"] | converted["settings"]
    variables.update(converted)
    _injected.clear()

    changed = [name for name in defaults if not np.array_equal(variables[name], defaults[name])]
    changed += variables["settings"] if "settings" in defaults else []
    if changed := [name for name in changed if name not in ("settings", *WHERE)]:
        own = f"This run has its own {', '.join(changed)}."
        markup = f'<div role="alert" style="{_NOTICE_LOOK}"><b>{html.escape(own)}</b> {NOTICE}</div>'
        update_display({"text/plain": f"{own} {NOTICE}", "text/html": markup}, raw=True, display_id="notice")
    return not changed


def convert(defaults: dict[str, Any], given: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """The `given` names and values, with text read as values, and a list wherever the default is one.

    If the notebook has ``settings``, any other keyword of `sweep` goes in there.
    """
    known = [*defaults, *KEYWORDS, "version"] if "settings" in defaults else list(defaults)
    converted: dict[str, Any] = {}
    for name, typed in given:
        one_of("parameter", name, dict.fromkeys(known))
        if name == "version":  # which stays text; papermill has made 1.1 of 1.10, and `sweep` refuses that
            value = str(typed) if isinstance(typed, int) else typed
        else:
            value = _as_list(name, typed) if isinstance(defaults.get(name), list) else _value(typed)
        if name not in defaults:
            name, value = "settings", {name: value}
        if name == "settings":
            if not isinstance(value, dict):
                raise InputError(f"settings: expected a dictionary, such as {{'slots': 9}}, got {typed!r}")
            value = converted.get(name, {}) | value
        converted[name] = value
    return converted


def _as_list(name: str, typed: Any) -> list[Any]:
    items = [] if typed == "" else _value(typed)
    if not isinstance(items, list):
        items = typed.strip("[]").split(",") if isinstance(typed, str) else [typed]
    if any(isinstance(item, list) for item in items):
        raise InputError(f"{name}: this notebook needs single values, such as 10,30, got {typed!r}")
    return [_value(item) for item in items]  # YAML reads 1e-3 as text


def _value(typed: Any) -> Any:
    """Text as a Python literal whose words need no quotes. Anything else stays as it is."""
    if not isinstance(typed, str):
        return typed
    try:
        return _plain(ast.parse(typed.strip(), mode="eval").body)
    except (ValueError, SyntaxError, TypeError):
        return typed.strip()


def _plain(node: Any) -> Any:
    """Every sequence becomes a list, since papermill would pass a tuple on as text."""
    if isinstance(node, ast.List | ast.Tuple | ast.Set):
        return [_plain(item) for item in node.elts]
    if isinstance(node, ast.Dict):
        return {_plain(key): _plain(value) for key, value in zip(node.keys, node.values)}
    if isinstance(node, ast.Name):
        return {"true": True, "false": False, "null": None, "none": None}.get(node.id.lower(), node.id)
    return ast.literal_eval(node)
