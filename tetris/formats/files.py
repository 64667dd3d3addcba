"""The one place that opens, decodes, bounds and replaces a file."""

import codecs
import io
import json
import os
import re
import sys
import uuid
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import webencodings

from .._support.limits import LIMITS, limit
from ..errors import InputError, error_prefix, short_repr

File = str | os.PathLike[str]

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def file_prefix(file: File) -> str:
    """How a message about `file` starts."""
    return "stdin: " if str(file) == "-" else f"{os.fspath(file)}: "


@contextmanager
def errors_in(place: str) -> Iterator[None]:
    """`error_prefix`, for the whole reading of a file."""
    with error_prefix(place):
        try:
            yield
        except RecursionError:
            raise InputError("it is nested too deep") from None


def read_bytes(file: File) -> bytes:
    """A file's content; ``-`` is stdin."""
    most = LIMITS["bytes in a file"]
    try:
        with nullcontext(sys.stdin.buffer) if str(file) == "-" else open(file, "rb") as stream:
            data = stream.read(most + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > most:
        raise InputError(f"bytes in a file: more than the limit of {most:,}")
    if data.startswith((b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")):
        raise InputError("this is an archive or a spreadsheet's own format; unpack it, or save it as CSV")
    if not data.strip():
        raise InputError("the file is empty")
    return data


def decoded(data: bytes, encoding: str | None) -> str:
    """Text with plain line ends: by its byte-order mark, or else in this `encoding`, or else in UTF-8."""
    try:
        codec = codecs.lookup(encoding or "utf-8")
        text, _ = webencodings.decode(data, webencodings.Encoding(codec.name, codec), "strict")
    except (LookupError, ValueError) as error:
        raise InputError(f"{error}; save it as UTF-8, or name its encoding, as in --encoding cp1252") from None
    if "\0" in text:
        raise InputError("it has a NUL character; if it is text, name its encoding, as in --encoding utf-16-le")
    return io.StringIO(text.rstrip("\x1a"), newline=None).read()


def limit_values(content: Any, marks: Any) -> None:
    """Refuse a text, or bytes, with too many of one of the `marks` that part its values. Spaces may come in runs."""
    limit("values in a file", max(content.count(mark) // (8 if mark == " " else 1) for mark in marks))


def parse_json(data: bytes, encoding: str | None) -> Any:
    """JSON. A key given twice is refused, since one of its values would be lost."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            raise ValueError(f"key {short_repr(Counter(k for k, _ in pairs).most_common(1)[0][0])} is given twice")
        return found

    limit_values(data, b",[")
    try:
        try:
            return json.loads(data, object_pairs_hook=unique)
        except UnicodeDecodeError:
            return json.loads(decoded(data, encoding), object_pairs_hook=unique)
    except ValueError as error:
        raise InputError(f"not JSON: {error}") from None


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
