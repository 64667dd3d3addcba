"""Taking from a file's records what is ours, and refusing a name that may be."""

import re
from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any

from ..errors import InputError, error_prefix, one_of, short_repr
from .spellings import ENDS, OURS, UNITS, Fields, is_blank, key_of, resembles_ours, unit_in
from .values import NUMBERS, decimal_marks, number_in

Record = dict[Any, Any]  # the values of a node, a link or a request, under the file's names
PLACE = "\0"  # the key, which no file can have, under which a record says where it stands
Listing = tuple[list[tuple[Any, Record]], list[tuple[Any, Any, Record]], Record]  # nodes, edges and the whole graph
_PLUMBING = ["", "id", "key", "name", "directed", "multigraph", "crs", "nodedefault", "edgedefault"]


class Reading:
    """The state of reading one file: what the user says its `columns` mean, and what there is to tell of it."""

    def __init__(self, columns: Mapping[str, str | None], length_unit: str | None = None) -> None:
        self.columns = {key_of(name): one_of("columns", ours, OURS) if ours else None for name, ours in columns.items()}
        self.length_unit = one_of("length_unit", length_unit, UNITS) if length_unit else None
        self.has_schema = False  # then no name is in doubt
        self.marks = {"."}  # the decimal mark, unless the numbers show it
        self.used: set[str] = set()  # the keys of the names that were read, or left out as the user said
        self.unread: set[str] = set()
        self.notes: list[str] = []

    def meaning(self, name: object, fields: Fields) -> tuple[int, str] | None:
        """How far down a name is among the spellings of one of these fields, and that field."""
        key = key_of(name)
        spelling = key_of(self.columns.get(key, key) or "")
        for field, patterns in fields.items():
            for rank, pattern in enumerate(patterns):
                if re.fullmatch(pattern, spelling):
                    return -1 if key in self.columns else rank, field
        return None

    def take(self, records: list[Record], fields: Fields) -> list[dict[str, Any]]:
        """Take these fields out of each record. A length is in ``length_km``, or in ``length`` if it has no unit."""
        names = {name: found for name in dict.fromkeys(chain(*records)) if (found := self.meaning(name, fields))}
        names = dict(sorted(names.items(), key=lambda entry: entry[1]))
        if (-1, "length_km") in names.values():  # the user has said where the lengths are, so no other name counts
            names = {name: (rank, field) for name, (rank, field) in names.items() if field != "length_km" or rank < 0}
        numeric = [name for name, (_, field) in names.items() if field in NUMBERS]
        marks = decimal_marks(given.get(name) for given in records for name in numeric) or self.marks
        self.used |= set(map(key_of, names))
        items = []
        for given in records:
            with error_prefix(f"{given[PLACE]}: "):
                items.append(self._item(given, names, marks))
        return items

    def _item(self, given: Record, names: dict[Any, tuple[int, str]], marks: set[str]) -> dict[str, Any]:
        entries: dict[str, tuple[str, Any]] = {}  # by field
        firsts: dict[str, tuple[int, Any]] = {}  # the rank and the name that gave each
        for name, (rank, field) in names.items():
            best, first = firsts.get(field, (rank, name))
            if best < rank:
                continue
            value = given.pop(name, None)
            if is_blank(value, is_name=field not in NUMBERS or field == "count"):  # NA must not pass for a count of 1
                continue
            entry = self._entry(name, field, value, marks)
            if first != name and entries[field] != entry:
                raise InputError(f"{first!r} and {name!r} both mean {field}, and differ; give --column {name}=")
            entries[field], firsts[field] = entry, (best, first)
        return dict(entries.values())

    def _entry(self, name: object, field: str, value: Any, marks: set[str]) -> tuple[str, Any]:
        value, unit = number_in(field, value, marks) if field in NUMBERS else (value, None)
        if field != "length_km":
            return field, value
        unit = unit or self.length_unit or unit_in(name) or unit_in(self.columns.get(key_of(name)))
        return (field, in_km(value, unit)) if unit else ("length", value)

    def ends(self, records: list[Record]) -> list[tuple[Any, Any]]:
        """Take the source and the target out of each record."""
        items = self.take(records, ENDS)
        for given, item in zip(records, items):
            if lacking := [end for end in ENDS if end not in item]:
                raise InputError(f"{given[PLACE]}: it has no {lacking[0]}; --column THEIRS={lacking[0]} names one")
        return [(item["source"], item["target"]) for item in items]

    def settle(self, parts: dict[str, tuple[list[Record], Fields]]) -> None:
        """List the names that are left in each part of the file, and refuse those that resemble ours."""
        doubts = []
        for part, (records, fields) in parts.items():
            for name in dict.fromkeys(chain(*records)):
                key = key_of(name)
                is_known = self.has_schema or key in self.columns or self.meaning(name, fields)
                if self.columns.get(key, "") is None:
                    self.used.add(key)
                elif not is_known and resembles_ours(name):
                    doubts.append(f"{short_repr(name)} of {part}")
                elif key not in _PLUMBING:
                    self.unread.add(str(name))
        if doubts:
            ours = "; ".join(f"{part} can state {', '.join(fields)}" for part, (_, fields) in parts.items() if fields)
            raise InputError(
                f"{', '.join(doubts)}: this may be meant for us, but is not read there under that name. Say what each "
                "is with --column THEIRS=OURS, or leave it out with --column THEIRS= (in Python, "
                f"columns={{THEIRS: OURS or None}}). Here {ours}"
            )


def in_km(length: float, unit: str) -> float:
    """A length in this unit, in km."""
    return length if UNITS[unit] == 1 else round(length * UNITS[unit], 9)


def listed(names: Iterable[str]) -> str:
    """Names, as a message lists them."""
    return ", ".join(map(short_repr, sorted(names)[:40]))
