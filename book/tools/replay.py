"""`run.py replay`: replay FLTO's schedules in SeQUeNCe, and store the results for "What the model leaves out".

`run.py replay --test [pytest's]` runs the tests that need SeQUeNCe instead.
"""

import argparse
import importlib.metadata
import json
import logging
from dataclasses import replace
from pathlib import Path

import loky
from tqdm import tqdm

import tetris
from tetris.formats.files import write_atomically
from tetris.simulation.replay import TIMINGS

STORED = Path(__file__).resolve().parents[2] / "notebooks" / "replays.json"


def without_losses(instance: tetris.Instance) -> tetris.Instance:
    """Every attempt and swap succeeds, so that a single run shows every plan's fidelity."""
    nodes = [replace(node, swap_prob=1) for node in instance.nodes]
    return replace(instance, nodes=nodes, links=[replace(link, prob=1) for link in instance.links])


def measure(trial: int, runs: int) -> dict[str, float]:
    """The fidelity sum that a schedule states, and that of each timing. ``gap`` is the most that a plan is off by."""
    instance = tetris.generate("published", trial=trial, kappa=1)
    schedule = tetris.solve(instance, "flto")
    found = {timing: tetris.replay(instance, schedule, timing, runs, trial).fidelity_sum for timing in TIMINGS}
    sure = tetris.replay(without_losses(instance), schedule, runs=1).to_frame().expected_fidelity_sum
    gap = max(abs(sure[plan.request] - plan.fidelity) for plan in schedule.accepted)
    return {"stated": schedule.expected_fidelity_sum, **found, "plans": len(schedule.accepted), "gap": gap}


def main() -> None:
    """Run the job."""
    parser = argparse.ArgumentParser(prog="run.py replay", description=__doc__)
    parser.add_argument("--trials", type=int, default=20, help="how many instances (20)")
    parser.add_argument("--runs", type=int, default=50, help="runs of each schedule (50)")
    parser.add_argument("--out", type=Path, default=STORED, help="the file (the book's)")
    given = parser.parse_args()
    if min(given.trials, given.runs) < 1:
        parser.error("--trials and --runs must be at least 1")
    if not given.out.parent.is_dir():
        parser.error(f"--out: there is no folder {given.out.parent}")
    workers = loky.get_reusable_executor(initializer=logging.disable)  # every trial has pairs below the threshold
    work = workers.map(measure, range(given.trials), [given.runs] * given.trials)
    trials = list(tqdm(work, total=given.trials, unit="trial", disable=None))
    results = {"sequence": importlib.metadata.version("sequence"), "runs": given.runs, "trials": trials}
    write_atomically(given.out, f"{json.dumps(results, indent=1)}\n".encode())
    print(f"The results are in {given.out}")


if __name__ == "__main__":
    main()
