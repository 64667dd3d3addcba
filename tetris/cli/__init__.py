"""The ``tetris`` command. Exit status: 0 done, 1 a breach or a solver's failure, 2 bad input."""

import contextlib
import io
import logging
import os
import sys
from collections.abc import Sequence

from ..errors import InputError, ScheduleError, SolverError
from .arguments import parser
from .commands import COMMANDS


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command. Its output is printed only once all of it has succeeded."""
    notes = logging.StreamHandler(io.StringIO())
    logging.getLogger("tetris").addHandler(notes)
    try:
        given = vars(parser().parse_args(arguments))
        with contextlib.redirect_stdout(sys.stderr):  # what a user's function prints must not reach the result
            output = COMMANDS[given.pop("command")](**given)
        if noted := notes.stream.getvalue().splitlines():
            print("; ".join(noted), file=sys.stderr)
        encoding = sys.stdout.encoding or "utf-8"
        print(output.rstrip("\n").encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except (InputError, ScheduleError, SolverError) as error:
        print(f"tetris: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    finally:
        logging.getLogger("tetris").removeHandler(notes)
    return 0
