"""The ``tetris`` command, and ``python -m tetris``."""

import gc
import sys

from . import cli


def main() -> None:
    """Run one command in a process of its own."""
    # Importing numba makes many objects and no garbage. Collecting seldom, and not at exit, saves much of a run.
    gc.set_threshold(500_000)
    status = cli.main()
    gc.freeze()
    sys.exit(status)


if __name__ == "__main__":
    main()
