"""CSV as people and spreadsheets save it: any separator, a title above the header, decimal commas."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from typing import Any

from .._support.limits import limit
from ..errors import InputError, shown
from .files import unquoted

SEPARATORS = ",;\t|"
ENDS = {
    "source": ["source", "src", "from", "origin", "start", "u", "node1", "node_1", "node_a", "source_node"],
    "target": ["target", "dst", "to", "destination", "dest", "end", "v", "node2", "node_2", "node_b", "target_node"],
}
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # a decimal, or a number of thousands


def plain_key(name: object) -> str:
    """A header or attribute name in one spelling: "Length (km)" and "lengthKm" become ``length_km``."""
    return re.sub(r"[\W_]+", "_", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", str(name)).casefold()).strip("_")


def plain_name(name: object) -> str:
    """A node's name without surrounding space, its accents in one form."""
    return unicodedata.normalize("NFC", str(name)).strip().strip("\u200b\ufeff")


def rows_of(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not blank, each with its line number."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            if any(cells := [plain_name(cell) for cell in row]):
                if any("\n" in cell and separator in cell for cell in cells):
                    raise InputError(f"line {reader.line_num}: a quotation mark above is never closed")
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def read_table(
    text: str, kind: str, numeric: dict[str, list[str]]
) -> tuple[list[tuple[int, dict[str, Any]]], list[str]] | None:
    """The records below a header with a source and a target, and the columns left unread; None without one.

    `numeric` lists the spellings of each column of numbers. `kind` names the limit on the number of rows.
    """
    limit("values in a file", max(map(text.count, SEPARATORS + "\n")))
    spellings = {spelling: name for name, known in (ENDS | numeric).items() for spelling in known}
    for separator in SEPARATORS:
        rows = rows_of(text, separator)
        try:
            header = next(cells for _, cells in islice(rows, 50) if _is_header(cells, spellings))
            break
        except (StopIteration, InputError):
            continue
    else:
        return None
    names = [spellings.get(plain_key(cell)) for cell in header]
    for name in filter(None, names):
        if names.count(name) > 1:
            twins = [cell for cell, other in zip(header, names) if other == name]
            raise InputError(f"the columns {shown(twins)} all mean {name}; keep one")
    records: list[tuple[int, dict[str, Any]]] = []
    width = max(n for n, cell in enumerate(header) if cell) + 1
    for line, cells in rows:
        if cells == header or (cells[0].startswith("#") and not any(cells[1:])):
            continue
        if any(cells[width:]):
            raise InputError(f"line {line}: {shown(cells)} has more cells than the header; is a comma unquoted?")
        record = {name: cell for name, cell in zip(names, cells) if name and cell}
        for end in ENDS:
            if end not in record:
                raise InputError(f"line {line}: {shown(cells)} has no {end}")
        records.append((line, record))
        limit(kind, len(records))
    _read_numbers(records, separator)
    return records, [cell for cell, name in zip(header, names) if cell and not name]


def _is_header(cells: list[str], spellings: dict[str, str]) -> bool:
    return set(ENDS) <= {spellings.get(plain_key(cell[:50])) for cell in cells[:1000]}


def _read_numbers(records: list[tuple[int, dict[str, Any]]], separator: str) -> None:
    """Turn number cells into numbers. The file's unambiguous values tell its decimal mark."""
    cells = [
        (line, record, name, re.sub(r"[\s'’]|km$", "", record[name]))
        for line, record in records
        for name in record
        if name not in ENDS
    ]
    marks = {
        max(".,", key=text.rfind)
        for *_, name, text in cells
        if re.search(r"[.,]\d", text) and not (name == "length_km" and _GROUPED.fullmatch(text))
    } or ({"."} if separator != ";" else set())
    for line, record, name, text in cells:
        if name in ("length_km", "count") and _GROUPED.fullmatch(text):
            if marks != {text[-4]}:
                hint = "write it without a thousands mark, or with another number of decimals"
                raise InputError(f"line {line}: {name}: {shown(record[name])} can be read two ways; {hint}")
        elif re.fullmatch(r"\d{1,3}(,\d{3})+\.\d*|\d{1,3}(\.\d{3})+,\d*", text):
            text = text.replace(min(".,", key=text.find), "")
        percent = text.endswith("%") and name in ("fidelity", "prob")
        value = unquoted((text[:-1] + "e-2" if percent else text).replace(",", "."))
        if isinstance(value, str):
            raise InputError(f"line {line}: {name}: expected a number, got {shown(record[name])}")
        record[name] = value
