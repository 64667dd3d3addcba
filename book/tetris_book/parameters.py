"""A notebook's parameters, as people type them for papermill or `run.py figure`."""

import ast
from collections.abc import Iterable
from typing import Any

from tetris.errors import InputError, one_of
from tetris.experiments.grids import KEYWORDS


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
