"""The ``tetris`` command. Exit status: 0 done, 1 a breach or a solver's failure, 2 bad input."""

import contextlib
import ctypes
import logging
import os
import sys
from collections.abc import Iterator, Sequence

from ..errors import InputError, ScheduleError, SolverError, log
from . import commands
from .arguments import parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command. Its output is printed only once all of it has succeeded."""
    log.addHandler(notes := logging.StreamHandler())
    try:
        given = vars(parser().parse_args(arguments))
        with _printing_to_stderr():
            output = getattr(commands, given.pop("command"))(**given)
        _print(output.rstrip("\n"))
    except (InputError, ScheduleError, SolverError) as error:
        print(f"tetris: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    finally:
        log.removeHandler(notes)
    return 0


def _print(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python tries again as it exits
        if not isinstance(error, BrokenPipeError):  # a reader such as `head` may have seen enough
            raise InputError(f"stdout: cannot be written: {error.strerror}") from None


@contextlib.contextmanager
def _printing_to_stderr() -> Iterator[None]:
    """Keep out of the result whatever a user's function, a library in C or a child process prints."""
    sys.stdout.flush()
    stdout = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)  # C has buffers of its own
        os.dup2(stdout, 1)
        os.close(stdout)
