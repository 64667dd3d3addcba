"""`run.py replay`: replay the book's schedules in SeQUeNCe, and store the results for "What the model leaves out".

`run.py replay --test [pytest's]` runs the tests that need SeQUeNCe instead.
"""

import argparse
import importlib.metadata
import json
import sys
from pathlib import Path

import loky
from tqdm import tqdm

from tetris.errors import InputError, integer
from tetris.formats.files import write_atomically
from tetris_book.replays import measure

from .bench import ROOT, machine


def main() -> None:
    """Run the job."""
    parser = argparse.ArgumentParser(prog="run.py replay", description=__doc__)
    parser.add_argument("--trials", type=int, default=20, help="how many instances (20)")
    parser.add_argument("--runs", type=int, default=50, help="runs of each schedule (50)")
    parser.add_argument("--out", type=Path, default=ROOT / "notebooks" / "replays.json", help="the file (the book's)")
    given = parser.parse_args()
    trials, runs = integer("trials", given.trials, 1), integer("runs", given.runs, 1)
    if not given.out.parent.is_dir():
        raise InputError(f"--out: there is no folder {given.out.parent}")
    work = loky.get_reusable_executor().map(measure, range(trials), [runs] * trials)
    rows = [row for rows in tqdm(work, total=trials, unit="trial", disable=None) for row in rows]
    about = {"sequence": importlib.metadata.version("sequence"), "machine": machine(), "runs": runs}
    short = [[float(f"{v:.7g}") if isinstance(v, float) else v for v in row.values()] for row in rows]
    table = ",\n".join(map(json.dumps, short))  # a line for each row
    head = json.dumps(about | {"columns": list(rows[0])})[:-1]
    write_atomically(given.out, f'{head}, "rows": [\n{table}\n]}}\n'.encode())
    print(f"The results are in {given.out}")


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        print(f"run.py replay: {error}", file=sys.stderr)
        sys.exit(2)
