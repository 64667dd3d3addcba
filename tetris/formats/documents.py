"""The two JSON formats, `tetris-instance` and `tetris-schedule`.

Version 2 adds the optional fields that go beyond the paper. A file that uses none of them is written as version 1.
"""

import json
import math
from collections.abc import Callable
from typing import Any, TypeVar

from .._support.fields import as_tuple, node_id
from ..errors import InputError, error_prefix, integer, number, one_of, short_repr
from ..instance import NODE_EXTENSIONS, REQUEST_EXTENSIONS, Instance, Link, Node, Request
from ..physics import Decoherence
from ..schedule import Plan, Schedule, is_purified, plan_fields
from .files import File, errors_in, file_prefix, parse_json, parse_number, read_bytes, write_atomically

VERSION = 2
Item = TypeVar("Item")

_TEXT = {"format", "id", "source", "target", "path", "paths", "algorithm", "routing"}
_UNUSED = NODE_EXTENSIONS | REQUEST_EXTENSIONS


def load_instance(file: File, encoding: str | None = None) -> Instance:
    """Read an instance from a JSON file; ``-`` is stdin. `encoding` names the code page of a non-UTF file."""
    with errors_in(file_prefix(file)):
        return instance_from_dict(parse_json(read_bytes(file), encoding))


def load_schedule(file: File, encoding: str | None = None) -> Schedule:
    """Read a schedule from a JSON file; ``-`` is stdin. Whether it is feasible is for `check` to say."""
    with errors_in(file_prefix(file)):
        return schedule_from_dict(parse_json(read_bytes(file), encoding))


def save(value: Instance | Schedule, file: File) -> None:
    """Write an instance or a schedule as JSON, whole or not at all."""
    write_atomically(file, to_json(to_dict(value)).encode())


def to_json(document: dict[str, Any]) -> str:
    """A document as ASCII text, with a line for each node, link, request or plan."""
    lines = []
    for key, value in document.items():
        if isinstance(value, list | tuple) and value:
            text = "[\n  " + ",\n  ".join(map(json.dumps, value)) + "]"
        else:
            text = json.dumps(value)
        lines.append(f"{json.dumps(key)}: {text}")
    return "{" + ",\n ".join(lines) + "}\n"


def to_dict(value: Instance | Schedule) -> dict[str, Any]:
    """An instance or a schedule in the shape of its file."""
    if isinstance(value, Schedule):
        keys = "algorithm routing upper_bound expected_fidelity_sum expected_accepted".split()  # noqa: SIM905
        names, version = plan_fields(value), 2 if is_purified(value) else 1
        plans = [{key: getattr(plan, key) for key in names} for plan in value.accepted]
        head = {key: getattr(value, key) for key in keys}
        return {"format": "tetris-schedule", "version": version, **head, "accepted": plans}
    if not isinstance(value, Instance):
        raise InputError(f"expected an Instance or a Schedule, got {short_repr(value)}")
    document: dict[str, Any] = {"format": "tetris-instance", "version": 2 if value.extensions else 1}
    for key in ["slots", "slot_ms", "fidelity_threshold", "entangle_ms", "loss_per_km"]:
        document[key] = getattr(value, key)
    document["decoherence"] = _stated(value.decoherence)
    for key in ["nodes", "links", "requests"]:
        document[key] = [_stated(item) for item in getattr(value, key)]
    return document


def _stated(item: object) -> dict[str, Any]:
    """The fields that are in use. JSON has no infinite number, so that is written as text."""
    return {key: "inf" if v == math.inf else v for key, v in vars(item).items() if v != _UNUSED.get(key)}


def instance_from_dict(document: Any) -> Instance:
    """The instance that a parsed file describes."""
    required = "slots slot_ms fidelity_threshold decoherence nodes links requests"
    top = _header(document, "tetris-instance", required, "entangle_ms loss_per_km")
    top["decoherence"] = _item("decoherence", top["decoherence"], Decoherence, "a b coherence_ms kappa")
    top["nodes"] = _items("nodes", top["nodes"], Node, "id memory swap_prob", " ".join(NODE_EXTENSIONS))
    ids = {node.id for node in top["nodes"]}
    by_text = {str(node): node for node in ids}

    def known(value: Any) -> Any:
        """A reference to a node, where 7 and "7" are the same unless both are ids."""
        if isinstance(value, list):
            return [known(item) for item in value]
        return by_text.get(str(value), value) if type(value) in (int, str) and value not in ids else value

    def referring(kind: Callable[..., Item]) -> Callable[..., Item]:
        return lambda **given: kind(**{k: known(v) if k in _TEXT else v for k, v in given.items()})

    top["links"] = _items("links", top["links"], referring(Link), "source target fidelity", "prob length_km")
    optional = " ".join(["paths", *REQUEST_EXTENSIONS])
    top["requests"] = _items("requests", top["requests"], referring(Request), "source target", optional)
    return Instance(**top)


def schedule_from_dict(document: Any) -> Schedule:
    """The schedule that a parsed file describes. Any number will do, since what is feasible is for `check` to say."""
    required = "algorithm expected_fidelity_sum expected_accepted accepted"
    top = _header(document, "tetris-schedule", required, "routing upper_bound")
    plans = _items("accepted", top.pop("accepted"), _plan, "request path entangle swap deliver fidelity prob", "pairs")
    return Schedule(**_typed(top), accepted=plans)


def _plan(**given: Any) -> Plan:
    return Plan(**_typed(given))


def _typed(fields: dict[str, Any]) -> dict[str, Any]:
    """A schedule's or a plan's fields, each of its type."""
    for key, value in fields.items():
        if key == "path":
            fields[key] = [node_id(key, node) for node in as_tuple(key, value)]
        elif key in ("entangle", "swap", "pairs"):
            fields[key] = [integer(key, slot, -math.inf) for slot in as_tuple(key, value)]
        elif key not in _TEXT:
            fields[key] = (integer if key in ("request", "deliver") else number)(key, value, -math.inf)
        elif not isinstance(value, str):
            raise InputError(f"{key}: expected a string, got {short_repr(value)}")
    return fields


def _header(document: Any, name: str, required: str, optional: str) -> dict[str, Any]:
    """A file's top-level fields. Format and version come first: they explain any other difference."""
    if not isinstance(document, dict):
        raise InputError(f"expected a JSON object, got {short_repr(document)}")
    if document.get("format", name) != name:
        raise InputError(f"format: expected {name!r}, got {short_repr(document['format'])}")
    if (version := integer("version", parse_number(document.get("version", VERSION)), 1)) > VERSION:
        raise InputError(f"version: {version} is newer than this release reads ({VERSION}); upgrade tetris")
    top = _fields(document, f"format version {required}", optional)
    del top["format"], top["version"]
    return top


def _fields(given: dict[str, Any], required: str, optional: str) -> dict[str, Any]:
    """An object's fields, with quoted numbers read as numbers. An optional one that is null is left out."""
    keys = f"{required} {optional}".split()
    found = {}
    for key, value in given.items():
        if one_of("key", key, keys) in optional.split() and value is None:
            continue
        if key not in _TEXT:
            value = [parse_number(item) for item in value] if isinstance(value, list) else parse_number(value)
        found[key] = value
    for key in required.split():
        if key not in found:
            raise InputError(f"{key}: this key is missing")
    return found


def _item(place: str, given: Any, kind: Callable[..., Item], required: str, optional: str = "") -> Item:
    if not isinstance(given, dict):
        raise InputError(f"{place}: expected a JSON object, got {short_repr(given)}")
    with error_prefix(f"{place}."):
        return kind(**_fields(given, required, optional))


def _items(name: str, given: Any, kind: Callable[..., Item], *keys: str) -> tuple[Item, ...]:
    return tuple(_item(f"{name}[{i}]", item, kind, *keys) for i, item in enumerate(as_tuple(name, given)))
