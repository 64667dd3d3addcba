"""Tables as people and spreadsheets save them: any separator, a title above the header, decimal commas."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

from .._support.limits import limit
from ..errors import InputError, short_repr
from .files import parse_number

SEPARATORS = ",;\t|"  # or else spaces
COMMENTS = ("#", "%")
ENDS = {
    "source": ["source", "src", "from", "origin", "u", "node1", "node_1", "node_a", "source_node"],
    "target": ["target", "dst", "to", "destination", "dest", "v", "node2", "node_2", "node_b", "target_node"],
}
# These count only where a header has none of the above, and in this order. The last may as well be times.
_OTHER_ENDS = {"source": ["initiator", "sender", "start"], "target": ["responder", "receiver", "end"]}
UNITS = {  # in km
    **dict.fromkeys(["km", "kilometres", "kilometers"], 1.0),
    **dict.fromkeys(["m", "metre", "metres", "meter", "meters"], 0.001),
    **dict.fromkeys(["mi", "mile", "miles"], 1.609344),
    **dict.fromkeys(["ft", "feet"], 0.0003048),
}
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # a decimal, or a number of thousands
_MISSING = ("na", "n/a", "#n/a", "nan", "null")  # as R, spreadsheets, numpy and databases mark a missing number
Records = list[tuple[int, dict[str, Any]]]  # each with its line number


def plain_key(name: object) -> str:
    """A header or attribute name in one spelling: "Length (km)" and "lengthKm" become ``length_km``."""
    return re.sub(r"[\W_]+", "_", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", str(name)).casefold()).strip("_")


def plain_name(name: object) -> str:
    """A node's name without surrounding space, its accents in one form."""
    return unicodedata.normalize("NFC", str(name)).strip().strip("\u200b\ufeff")


def whole_name(name: str) -> str:
    """A name such as "2.0", which is how a spreadsheet may save 2, without its decimals."""
    return whole[1] if (whole := re.fullmatch(r"(-?\d+)[.,]0+", name)) else name


def with_unit(text: str) -> tuple[str, str | None]:
    """A length such as "4200 m", as its number and its unit."""
    digits = text.strip().lower().rstrip("abcdefghijklmnopqrstuvwxyz")
    unit = text.strip().lower()[len(digits) :]
    return (digits, unit) if unit in UNITS else (text, None)


def separator_of(text: str) -> str:
    """The separator of a table without a header, by its first row."""
    first = next((line for line in io.StringIO(text) if line.strip() and not line.startswith(COMMENTS)), "")
    if len(first.split()) > 2:
        first = re.sub(r"(?<=\s)\d+,\d+(?=\s|$)", "", first)  # a decimal comma in a list with spaces
    return max(SEPARATORS, key=first.count) if any(mark in first for mark in SEPARATORS) else " "


def rows_of(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not blank, each with its line number."""
    if separator == " ":  # any run of spaces and tabs, except before a unit as in "length (m)"
        text = re.sub(r" (?=\(\w+\)|\[\w+\])", "\xa0", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            if any(cells := [plain_name(cell) for cell in row]):
                if any("\n" in cell and separator in cell for cell in cells):
                    raise InputError(f"line {reader.line_num}: a quotation mark above is never closed")
                yield reader.line_num, cells[:-1] if separator == " " and not cells[-1] else cells
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


@dataclass
class Table:
    """A header that names a source and a target, and the rows below it with their line numbers."""

    separator: str
    header: list[str]
    rows: Iterator[tuple[int, list[str]]]

    def read(self, kind: str, numeric: dict[str, list[str]], nodes: Collection[str] = ()) -> tuple[Records, list[str]]:
        """The records, and the columns left unread.

        `kind` names the limit on the number of rows. `numeric` lists the spellings of each column of numbers.
        `nodes` are the nodes' names, if they are known already.
        """
        ends = _ends_in(self.header)
        spellings = {spelling: name for name, known in (numeric | ends).items() for spelling in known}
        names = [spellings.get(plain_key(cell)) for cell in self.header]
        for name in filter(None, names):
            if names.count(name) > 1:
                twins = [cell for cell, other in zip(self.header, names) if other == name]
                raise InputError(f"the columns {short_repr(twins)} all mean {name}; keep one")
        records: Records = []
        unread = [n for n, cell in enumerate(self.header) if cell and not names[n]]
        like_nodes = unread  # those of them that have held only nodes' names so far
        for line, cells in self._filled_rows():
            record = {name: cell for name, cell in zip(names, cells) if name and not _is_blank(name, cell)}
            for end in ENDS:
                if end not in record:
                    raise InputError(f"line {line}: {short_repr(cells)} has no {end}")
            records.append((line, record))
            limit(kind, len(records))
            like_nodes = [n for n in like_nodes if n < len(cells) and cells[n] in nodes]
        if records and len(like_nodes) > 1 and (ends["source"] == ["start"] or ends["target"] == ["end"]):
            others = short_repr([self.header[n] for n in like_nodes])
            raise InputError(f"start and end may be times, since {others} hold nodes too; name the source and target")
        _read_numbers(records, self.separator)
        return records, [self.header[n] for n in unread]

    def _filled_rows(self) -> Iterator[tuple[int, list[str]]]:
        """The rows, without comments and repeats of the header."""
        width = max(n for n, cell in enumerate(self.header) if cell) + 1
        spaced = self.separator == " "
        for line, cells in self.rows:
            if cells == self.header or (cells[0].startswith(COMMENTS) and (spaced or not any(cells[1:]))):
                continue
            if spaced and len(cells) != width:  # nothing would show which cell is missing
                raise InputError(
                    f"line {line}: {short_repr(cells)} is not {width} cells; quote a name that has a space"
                )
            if any(cells[width:]):
                raise InputError(
                    f"line {line}: {short_repr(cells)} has more cells than the header; is a comma unquoted?"
                )
            yield line, cells


def find_table(text: str, nodes: Collection[str] = ()) -> Table | None:
    """The table in a text, if a row near the top names a source and a target and is not itself a pair of `nodes`."""
    limit("values in a file", max(map(text.count, SEPARATORS + "\n")))
    for separator in SEPARATORS + " ":
        limit("values in a file", text.count(separator) // 8)
        top: list[tuple[int, list[str]]] = []
        with suppress(InputError):
            top.extend(islice(rows_of(text, separator), 50))
        headers = [(line, cells) for line, cells in top if _ends_in(cells) and not _is_data(cells, top, nodes)]
        if separator == " ":  # a title such as "Links from A to B" has a header's words, but not the rows' width
            widths = {len(cells) for _, cells in top if not _ends_in(cells) and not cells[0].startswith(COMMENTS)}
            headers = [(line, cells[1:] if cells[0] in COMMENTS else cells) for line, cells in headers]
            headers = [h for h in headers if len(h[1]) in widths] or [h for h in headers if h in top]
        if headers:
            start, header = headers[0]
            return Table(separator, header, (row for row in rows_of(text, separator) if row[0] > start))
    return None


def _is_blank(column: str, cell: str) -> bool:
    """A node may be called NA, and a count of NA must not pass for the default of one."""
    return not cell or (column not in (*ENDS, "count") and cell.casefold() in _MISSING)


def _is_data(cells: list[str], top: list[tuple[int, list[str]]], nodes: Collection[str]) -> bool:
    """Whether a row such as "node1,node2" is a link or a request between nodes of those names, and no header."""
    others = {name for _, row in top if row != cells for name in row[:2]}
    only_numbers = not any(isinstance(parse_number(cell), str) for cell in cells[2:] if cell)
    return only_numbers and any(name in nodes or name in others for name in cells[:2])


def _ends_in(cells: list[str]) -> dict[str, list[str]]:
    """The spellings of source and target that count in this row; empty unless it has both."""
    keys = {plain_key(cell[:50]) for cell in cells[:1000]}
    found = {
        end: [key for key in ENDS[end] if key in keys] or [key for key in _OTHER_ENDS[end] if key in keys][:1]
        for end in ENDS
    }
    return found if all(found.values()) else {}


def _read_numbers(records: Records, separator: str) -> None:
    """Turn number cells into numbers. A length keeps its unit. Unambiguous values tell the decimal mark."""
    cells = [
        (line, record, name, *with_unit(re.sub(r"[\s'’]", "", record[name])))
        for line, record in records
        for name in record
        if name not in ENDS
    ]
    # A number's decimal mark is its last one. With no evidence it is a point, unless semicolons hint at commas.
    marks = {
        max(".,", key=text.rfind)
        for *_, name, text, _ in cells
        if re.search(r"[.,]\d", text) and not (name == "length_km" and _GROUPED.fullmatch(text))
    } or ({"."} if separator != ";" else set())
    for line, record, name, text, unit in cells:
        if name in ("length_km", "count") and _GROUPED.fullmatch(text):
            if marks != {text[-4]}:
                hint = "write it without a thousands mark, or with another number of decimals"
                raise InputError(f"line {line}: {name}: {short_repr(record[name])} can be read two ways; {hint}")
        elif re.fullmatch(r"\d{1,3}(,\d{3})+\.\d*|\d{1,3}(\.\d{3})+,\d*", text):
            text = text.replace(min(".,", key=text.find), "")  # of two kinds of mark, the first groups thousands
        percent = text.endswith("%") and name in ("fidelity", "prob")
        value = parse_number((text[:-1] + "e-2" if percent else text).replace(",", "."))
        if isinstance(value, str) or (unit and name != "length_km"):
            raise InputError(f"line {line}: {name}: expected a number, got {short_repr(record[name])}")
        record[name] = f"{value} {unit}" if unit else value
