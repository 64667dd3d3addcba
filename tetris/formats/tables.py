"""Tables as people and spreadsheets save them: any separator, a title above the header, comments and blank rows."""

import csv
import io
import re
from collections.abc import Collection
from typing import Any

from .._support.limits import limit
from ..errors import InputError, short_repr
from .files import limit_values, parse_number
from .reading import PLACE, Reading, Record
from .spellings import ENDS, is_blank, key_of, plain_name, whole_name

TOP = 50  # the rows among which the header is looked for
_MARK = r"(?m)^[ \t]*(?:#|%|//)+"  # which starts a comment
Rows = dict[int, list[str]]  # by their line numbers


def read_table(text: str, reading: Reading, nodes: Collection[str] | None = None) -> list[Record]:
    """The rows of a table that names a source and a target, or starts with them. `nodes` are the names, if known."""
    limit_values(text, "\n\t;|, ")
    data, comments = re.subn(_MARK + ".*", "", text)
    if comments:
        reading.notes.append(f"rows left out as comments: {comments}")
    lines = [line for line in data.split("\n") if line.strip("\t;|, ")]
    limit("links" if nodes is None else "requests", len(lines) - 1)
    separator = _separator(lines[:TOP] or [""])
    reading.marks = set() if separator == ";" else {"."}  # semicolons hint at decimal commas
    rows = _rows(data, separator)
    unmarked = _rows(re.sub(_MARK + '|"', "", "\n".join(text.split("\n")[:TOP])), separator)
    header, rows = _header(rows, unmarked, reading, nodes, separator == " ")
    for line, cells in rows.items():
        # A comment may follow the last cell. With spaces, nothing would show which cell is missing.
        is_over = len(cells) > len(header) and not re.search(r"\s#", " ".join(cells[len(header) - 1 :][:2]))
        if is_over or (separator == " " and len(cells) < len(header)):
            cause = f"{short_repr(cells)} is not {len(header)} cells"
            raise InputError(f"line {line}: {cause}; quote a cell that has {separator!r} in it")
    return _records(header, rows)


def read_frame(frame: Any) -> list[Record]:
    """A DataFrame as the table that its CSV file would be, with the header as line 1."""
    header = [*ENDS] if list(frame.columns) == [0, 1] else list(map(plain_name, frame.columns))
    cells = [["" if is_blank(v, is_name=True) else plain_name(v) for v in row] for row in frame.itertuples(index=False)]
    return _records(header, {line: row for line, row in enumerate(cells, 2) if any(row)})


def is_frame(given: object) -> bool:
    """Whether this is a DataFrame, told without the time that it takes to import pandas."""
    return hasattr(given, "itertuples")


def _records(header: list[str], rows: Rows) -> list[Record]:
    names = [name + " " * header[:n].count(name) for n, name in enumerate(header)]  # so that none hides another
    return [dict(zip(names, cells)) | {PLACE: f"line {line}"} for line, cells in rows.items()]


def _separator(top: list[str]) -> str:
    """Of the marks in the last of the top rows, which is no title, the one that most of them have. Or else spaces."""
    last = top[-1]
    if len(last.split()) > 2:  # not those in a decimal comma or a comment of a list with spaces
        last = re.sub(r"(?<= )\d+,\d+(?= |$)|\s#\s.*", "", last)
    marks = [mark for mark in "\t;|," if mark in last.strip()]
    return max(marks, key=lambda mark: sum(mark in row for row in top), default=" ")


def _rows(text: str, separator: str) -> Rows:
    """The rows that are not blank, without their last cells if those are."""
    if separator == " ":  # any run of spaces and tabs, except before a unit as in "length (m)"
        text = re.sub(r" (?=\(\w+\)|\[\w+\])", "\xa0", re.sub("#.*", "", text).replace("\t", " "))
    reader, rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), {}
    try:
        for row in reader:
            if any("\n" in cell and separator in cell for cell in row):
                raise csv.Error("a quotation mark above is never closed")
            cells = list(map(plain_name, row))
            while cells and not cells[-1]:
                cells.pop()
            limit("columns in a table", len(cells))
            if cells:
                rows[reader.line_num] = cells
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None
    return rows


def _header(
    rows: Rows, unmarked: Rows, reading: Reading, nodes: Collection[str] | None, has_spaces: bool
) -> tuple[list[str], Rows]:
    """The first row near the top that names both ends and is not itself a link or a request, and the rows below.

    Failing that, it may stand in a comment. `unmarked` are the top rows without the marks of comments.
    """
    for line, header in [*list(rows.items())[:TOP], *(row for row in unmarked.items() if row[0] not in rows)]:
        if len({found[1] for cell in header if (found := reading.meaning(cell, ENDS))}) < 2:
            continue
        if line not in rows and any(len(cells) == len(header) for n, cells in rows.items() if n < line):
            continue  # it is a comment among the data
        below = {n: cells for n, cells in rows.items() if n > line}
        if has_spaces and len(next(iter(below.values()), header)) != len(header):  # a title, as "Links from A to B"
            continue
        known = _names([cells for cells in rows.values() if cells != header]) if nodes is None else nodes
        if not (any(cell in known for cell in header[:2]) and all(map(_is_number, header[2:]))):
            return header, {n: cells for n, cells in below.items() if cells != header}  # joined files repeat it
        if line not in rows or key_of(header[0]) in reading.columns:
            return header, below
        if line == min(rows) and len(header) == 2:
            hint = f"If it is a header, say which is which, as in --column {header[0]}=source; else add one"
            raise InputError(f"line {line}: {short_repr(header)} may be a header, or two nodes. {hint}")
    return _implied_header(list(rows.values()) or [[]], nodes), rows


def _implied_header(rows: list[list[str]], nodes: Collection[str] | None) -> list[str]:
    """The header for rows of two nodes and, in a network, any numbers. A number's column is called by its place."""
    first, known = rows[0], _names(rows[1:]) if nodes is None else nodes
    is_pair = len(first) == 2 and (all(map(_is_number, first)) or _names([first]) & set(known))
    has_numbers = nodes is None and len(first) > 2 and first[0] and all(map(_is_number, first[2:]))
    is_matrix = len(first) > 2 and rows == [list(column) for column in zip(*rows)]
    if is_matrix or not (is_pair or has_numbers):
        raise InputError(
            f"no header names a source and a target, and the first row is {short_repr(first)}. Name those columns "
            "with --column THEIRS=source and --column THEIRS=target. For a format that is not read, such as Pajek, "
            "DOT or a matrix, load it with networkx and save it with nx.write_graphml"
        )
    if nodes is None and first[-1] == str(len(rows) - 1) and first[0].isdecimal() and float(first[0]) >= len(known):
        raise InputError(
            f"{short_repr(first)} may count the nodes and links. If so, put a # before it, or give --column "
            f"{first[0]}=source --column {first[1]}=target; if it is a link, add a header"
        )
    return [*ENDS, *map(str, range(3, len(first) + 1))]


def _names(rows: list[list[str]]) -> set[str]:
    return {whole_name(name) for cells in rows for name in cells[:2]}


def _is_number(cell: str) -> bool:
    return not isinstance(parse_number(cell.replace(",", ".")), str)
