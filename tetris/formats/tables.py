"""Tables as people and spreadsheets save them: any separator, a title above the header, decimal commas."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from .._support.limits import limit
from ..errors import InputError, short_repr
from .comments import MARKS, Rows, before_comment, likely_names, without_comment_rows, without_trailing_comment
from .files import parse_number
from .names import ENDS, UNITS, ends_in, is_blank, plain_key, plain_name

SEPARATORS = ",;\t|"  # or else spaces
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # a decimal, or a number of thousands
Records = list[tuple[int, dict[str, Any]]]  # each with its line number


def with_unit(text: str) -> tuple[str, str | None]:
    """A length such as "4200 m", as its number and its unit."""
    digits = text.strip().lower().rstrip("abcdefghijklmnopqrstuvwxyz")
    unit = text.strip().lower()[len(digits) :]
    return (digits, unit) if unit in UNITS else (text, None)


def separator_of(text: str) -> str:
    """The separator of a table without a header, by its first row."""
    lines = [line.strip() for line in text[:100_000].split("\n") if line.strip()]
    rows = [line for line in lines if not line.startswith(MARKS)] or lines[-1:] or [""]
    first = re.split(r"\s#\s", rows[0])[0]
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
    """A header that names a source and a target, and the rows below it.

    `names` are known to be nodes' names, and no comments. Reading adds to the `notes`.
    """

    separator: str
    header: list[str]
    rows: Rows
    names: set[str]
    notes: list[str] = field(default_factory=list)

    def read(self, kind: str, numeric: dict[str, list[str]], nodes: Collection[str] = ()) -> tuple[Records, list[str]]:
        """The records, and the columns left unread.

        `kind` names the limit on the number of rows. `numeric` lists the spellings of each column of numbers.
        `nodes` are the nodes' names, if they are known already.
        """
        ends = ends_in(self.header)
        spellings = {spelling: name for name, known in (numeric | ends).items() for spelling in known}
        names = [spellings.get(plain_key(cell)) for cell in self.header]
        for name in filter(None, names):
            if names.count(name) > 1:
                twins = [cell for cell, other in zip(self.header, names) if other == name]
                raise InputError(f"the columns {short_repr(twins)} all mean {name}; keep one")
        records: Records = []
        unread = [n for n, cell in enumerate(self.header) if cell and not names[n]]
        like_nodes = unread  # those of them that have held only nodes' names so far
        for line, cells in self._filled_rows(names):
            # A count of NA must not pass for the default of one.
            record = {n: cell for n, cell in zip(names, cells) if n and not is_blank(cell, n in (*ENDS, "count"))}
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
        if unread:
            self.notes.append(f"columns not read: {short_repr([self.header[n] for n in unread])}")
        return records, [self.header[n] for n in unread]

    def _filled_rows(self, meanings: list[str | None]) -> Iterator[tuple[int, list[str]]]:
        """The rows, without comments and repeats of the header. A comment that could have been data is noted."""
        width = max(n for n, cell in enumerate(self.header) if cell) + 1
        is_number = [meaning not in (None, *ENDS) for meaning in meanings[:width]]
        rows, comments = without_comment_rows(self.rows, self.names)
        doubtful = [line for line, cells in comments if len(cells) == width and not cells[0].endswith(MARKS)]
        names = self.names | {cell for _, cells in rows for cell in cells[: min(len(cells), width) - 1] if "#" in cell}
        for line, whole in rows:
            cells = without_trailing_comment(whole, is_number, names)
            if any(meaning in ENDS and cut != cell for meaning, cut, cell in zip(meanings, cells, whole)):
                doubtful.append(line)
            if cells == self.header or not any(cells):
                continue
            if self.separator == " " and len(cells) != width:  # nothing would show which cell is missing
                raise InputError(
                    f"line {line}: {short_repr(cells)} is not {width} cells; quote a name that has a space"
                )
            if any(cells[width:]):
                raise InputError(
                    f"line {line}: {short_repr(cells)} has more cells than the header; is a comma unquoted?"
                )
            yield line, cells
        if doubtful:
            self.notes.append(f"comments left out, in lines {short_repr(sorted(doubtful))} (a name in quotes is kept)")


def find_table(text: str, nodes: Collection[str] = ()) -> Table | None:
    """The table in a text, if a row near the top names a source and a target and is not itself a pair of `nodes`."""
    limit("values in a file", max(map(text.count, SEPARATORS + "\n")))
    for separator in SEPARATORS + " ":
        limit("values in a file", text.count(separator) // 8)
        top: Rows = []
        with suppress(InputError):
            top.extend(islice(rows_of(text, separator), 50))
        headers = [(line, cells) for line, cells in top if ends_in(cells[:1000]) and not _is_data(cells, top, nodes)]
        if separator == " ":  # a title such as "Links from A to B" has a header's words, but not the rows' width
            below = [cells for _, cells in top if not ends_in(cells[:1000]) and not cells[0].startswith(MARKS)]
            widths = {len(row) for cells in below for row in (cells, before_comment(cells))}
            uncommented = [(line, cells[1:] if cells[0] in MARKS else cells) for line, cells in headers]
            headers = [h for h in uncommented if len(h[1]) in widths] or [h for h in uncommented if h in top]
        if headers:
            start, header = headers[0]
            bare = before_comment(header)
            if ends_in(bare) and (len(bare) == len(header) or (separator == " " and len(bare) in widths)):
                header = bare
            rows = [row for row in rows_of(text, separator) if row[0] > start]
            guessed = () if separator == " " else likely_names(rows)
            return Table(separator, header, rows, {*nodes, *_quoted(text), *guessed})
    return None


def table_without_header(text: str, nodes: Collection[str] = ()) -> Table:
    """A text whose rows start with a source and a target."""
    separator = separator_of(text)
    return Table(separator, ["source", "target"], list(rows_of(text, separator)), {*nodes, *_quoted(text)})


def is_frame(given: object) -> bool:
    """Whether this is a DataFrame, told without the time that it takes to import pandas."""
    return hasattr(given, "columns") and hasattr(given, "itertuples")


def table_of(frame: Any) -> Table:
    """A DataFrame as the table that its CSV file would be, with the header as line 1."""
    header = ["source", "target"] if list(frame.columns) == [0, 1] else [plain_name(name) for name in frame.columns]
    if not ends_in(header):
        raise InputError(f"no columns name a source and a target among {short_repr(header)}")
    cells = [["" if is_blank(v, is_name=True) else plain_name(v) for v in row] for row in frame.itertuples(index=False)]
    rows = [(line, row) for line, row in enumerate(cells, 2) if any(row)]
    return Table(",", header, rows, {cell for row in cells for cell in row})


def _quoted(text: str) -> set[str]:
    return {plain_name(name) for name in re.findall(r'"([^"\n]*)"', text)}


def _is_data(cells: list[str], top: Rows, nodes: Collection[str]) -> bool:
    """Whether a row such as "node1,node2" is a link or a request between nodes of those names, and no header."""
    others = {name for _, row in top if row != cells for name in row[:2]}
    only_numbers = not any(isinstance(parse_number(cell), str) for cell in cells[2:] if cell)
    return only_numbers and any(name in nodes or name in others for name in cells[:2])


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
        if name in ("length_km", "count", "release", "deadline") and _GROUPED.fullmatch(text):
            if marks != {text[-4]}:
                hint = "write it without a thousands mark, or with another number of decimals"
                raise InputError(f"line {line}: {name}: {short_repr(record[name])} can be read two ways; {hint}")
        elif re.fullmatch(r"\d{1,3}(,\d{3})+\.\d*|\d{1,3}(\.\d{3})+,\d*", text):
            text = text.replace(min(".,", key=text.find), "")  # of two kinds of mark, the first groups thousands
        percent = text.endswith("%") and name in ("fidelity", "fidelity_threshold", "prob")
        value = parse_number((text[:-1] + "e-2" if percent else text).replace(",", "."))
        if isinstance(value, str) or (unit and name != "length_km"):
            raise InputError(f"line {line}: {name}: expected a number, got {short_repr(record[name])}")
        record[name] = f"{value} {unit}" if unit else value
