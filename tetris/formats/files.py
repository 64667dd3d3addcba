"""Bytes on disk to text and back: the one place that opens, decodes, bounds and replaces a file."""

import codecs
import json
import os
import re
import sys
import uuid
from collections import Counter
from itertools import accumulate
from pathlib import Path
from typing import Any

from .._support.limits import LIMITS, limit
from ..errors import InputError, log, short_repr

File = str | os.PathLike[str]

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def file_prefix(file: File) -> str:
    """How a message about `file` starts."""
    return "stdin: " if str(file) == "-" else f"{os.fspath(file)}: "


def read_text(file: File, encoding: str | None = None) -> str:
    """A file's text, with plain line ends; ``-`` is stdin. What the file marks wins over `encoding`.

    Nothing in a file tells one code page from another, so text that is not UTF-8 is taken for Windows-1252,
    with a note, unless `encoding` says otherwise.
    """
    most = LIMITS["bytes in a file"]
    try:
        if str(file) == "-":
            data = sys.stdin.buffer.read(most + 1)
        else:
            with open(file, "rb") as stream:
                data = stream.read(most + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > most:
        raise InputError(f"bytes in a file: more than the limit of {most:,}")
    if data.startswith((b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")):
        raise InputError("this is an archive or a spreadsheet's own format; unpack it, or save it as CSV")
    marked = _marked_encoding(data)
    if marked is None and encoding is None and (words := _western_words(data)):
        encoding = "cp1252"
        message = "%snot UTF-8, so read as Windows-1252, as in %s; if that is wrong, name its code page with --encoding"
        log.warning(message, file_prefix(file), ", ".join(map(short_repr, words)))
    text = _decode(data, marked, encoding).lstrip("\ufeff").rstrip("\x1a")
    if (at := text.find("\0")) >= 0:
        raise InputError(f"line {len(text[: at + 1].splitlines())}: a NUL character; this is not a text file")
    if not text.strip():
        raise InputError("the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a file shows by a byte-order mark, by UTF-16's zero bytes, or by an XML declaration."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:200]
    if head.count(0) > len(head) // 8:
        return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    declared = _DECLARED.match(data)
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


def _western_words(data: bytes) -> list[str] | None:
    """Words that show its letters beyond ASCII, if the text can be Windows-1252 and no part of it is UTF-8."""
    if data.isascii() or not data.decode(errors="ignore").isascii():
        return None
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError:
        return None
    words = []
    for letter in list(dict.fromkeys(re.findall(r"[^\0-\x7f]", text)))[:8]:
        start = max(0, text.index(letter) - 20)
        cells = re.split(r'[,;|"<>\t\r\n]', text[start : start + 40])
        words.append(next(cell for cell in cells if letter in cell))
    return list(dict.fromkeys(words))


def _decode(data: bytes, marked: str | None, given: str | None) -> str:
    try:
        try:
            return data.decode(marked or "utf-8")
        except UnicodeDecodeError:
            if marked or not given:
                raise
            return data.decode(given)
    except LookupError:
        raise InputError(f"encoding: {short_repr(marked or given)} is not known") from None
    except UnicodeError as error:
        at = getattr(error, "start", 0)
        line, near = data.count(b"\n", 0, at) + 1, data[max(0, at - 10) : at + 10]
        raise InputError(
            f"line {line}: {near!r} is not {marked or given or 'UTF-8'} text; save the file as UTF-8, "
            "or name its code page, as in --encoding cp1250"
        ) from None


def limit_nesting(bare: str) -> None:
    """Refuse brackets nested too deep, in text whose strings were taken out."""
    brackets = re.sub(r"[^\[\]{}]+", "", bare)
    limit("values in a file", len(brackets) // 2)
    limit("levels of nesting", max(accumulate(1 if c in "[{" else -1 for c in brackets), default=0))


def parse_json(text: str) -> Any:
    """JSON, within the limits. A key given twice is refused, since one of its values would be lost."""
    limit("values in a file", max(text.count(","), text.count('"') // 4))
    without_escapes = text.replace("\\\\", "").replace('\\"', "")
    limit_nesting("".join(without_escapes.split('"')[::2]))  # every other piece is a string

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            raise InputError(f"key {short_repr(Counter(k for k, _ in pairs).most_common(1)[0][0])} is given twice")
        return found

    try:
        return json.loads(text, object_pairs_hook=unique)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        near = short_repr(text[error.pos : error.pos + 20])
        raise InputError(f"not JSON: {error.msg}, line {error.lineno} column {error.colno}, at {near}") from None
    except ValueError:
        raise InputError("a number has more than the limit of 4,300 digits") from None


def parse_number(value: Any) -> Any:
    """A number that was written as text, as a number. Anything else stays as it is."""
    if isinstance(value, str) and len(value) < 400 and _NUMBER.fullmatch(text := value.strip()):
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    return value


def write_atomically(file: File, data: bytes) -> None:
    """Write a file whole or not at all: beside its place first, and then moved there."""
    target = Path(os.path.realpath(file))
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        if Path(file).exists() and not Path(file).is_file():  # a device or a pipe must not be replaced
            Path(file).write_bytes(data)
            return
        if target.exists() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
            raise InputError(f"{file_prefix(file)}cannot be written: it is write-protected")
        try:
            with open(draft, "xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{file_prefix(file)}cannot be written: {error.strerror}") from None
