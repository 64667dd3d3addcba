"""`run.py hard`: score schedulers on the hard families, as shares of the best schedules known."""

import argparse
import logging
import sys
from itertools import product

import tetris
from tetris.errors import TrialError
from tetris_book import hard
from tetris_book.estimates import estimates


def main() -> None:
    """Run the job."""
    parser = argparse.ArgumentParser(prog="run.py hard", description=__doc__)
    parser.add_argument("algorithms", nargs="*", default=["flto", "search"], help="names, or module:function")
    parser.add_argument("--families", nargs="+", choices=hard.FAMILIES, default=hard.FAMILIES, metavar="NAME")
    parser.add_argument("--effort", type=float, default=1.0, help="of search and certified (1)")
    parser.add_argument("--save", action="store_true", help="instead, store any better schedule or bound with the book")
    parser.add_argument("--seed", type=int, help="of search and certified, with --save (0)")
    given = parser.parse_args()
    if not given.save:
        if given.seed is not None:
            parser.error("--seed goes with --save; in the table, each instance has a seed of its own")
        shares = estimates(hard.summary(given.algorithms, given.families, effort=given.effort))
        print(shares.map("{0.value:.1%} ± {0.error:.1%}".format).to_string())
        return
    logging.getLogger("tetris").setLevel(logging.ERROR)  # most gaps stay open
    for family, trial, algorithm in product(given.families, range(hard.TRIALS), given.algorithms):
        schedule = tetris.solve(hard.instance(family, trial), algorithm, seed=given.seed or 0, effort=given.effort)
        if hard.keep_if_better(family, trial, schedule):
            best = hard.best_known(family, trial)
            print(f"{family} {trial}: {best.expected_fidelity_sum:.6f}, at most {best.upper_bound:.6f}", flush=True)


if __name__ == "__main__":
    try:
        main()
    except (tetris.InputError, tetris.ScheduleError, TrialError) as error:
        print(f"run.py hard: {error}", file=sys.stderr)
        sys.exit(2)
