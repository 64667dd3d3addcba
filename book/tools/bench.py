"""`run.py bench`: time the schedulers, and their growth with the network's size.

A time is the median of several warm calls on one core, each on a new copy of the instance. A family's time is
the median over its instances; a family is the files whose names agree up to a last "-".
"""

import argparse
import json
import logging
import os
import pickle
import platform
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import pandas as pd

import tetris
from tetris import numerology
from tetris.algorithms import baselines
from tetris.experiments.instances import shared
from tetris.names import NAMES
from tetris.simulation.windows import windows

ROOT = Path(__file__).resolve().parents[2]
Row = tuple[str, Any, float]  # what was measured, on which case, and its time in ms
Families = dict[str, list[tetris.Instance]]

SOLVERS: dict[str, Callable[[tetris.Instance], object]] = {
    "fnpr, omega 0.9": partial(tetris.solve, algorithm="fnpr", omega=0.9),
    **{name: partial(tetris.solve, algorithm=name) for name in NAMES["scheduler"]},
}
# What the points of a sweep share. A repeated call would find its work done, so these are emptied before each.
REMEMBERED: list[Any] = [shared, numerology._fidelity, baselines._units]


def milliseconds(job: Callable[[tetris.Instance], object], instance: tetris.Instance) -> float:
    """The median time of up to seven calls. A slow job is repeated less."""
    times: list[float] = []
    while len(times) < 7 and sum(times) < 1:
        copy = pickle.loads(pickle.dumps(replace(instance)))  # as fresh as one from a file
        for remembered in REMEMBERED:
            remembered.cache_clear()
        start = time.perf_counter()
        job(copy)
        times.append(time.perf_counter() - start)
    return 1000 * median(times)


def solvers(families: Families) -> Iterator[Row]:
    """tetris.solve, in ms"""
    for name, job in SOLVERS.items():
        for family, instances in families.items():
            job(instances[0])  # which compiles
            yield name, family, median(milliseconds(job, instance) for instance in instances)


def scale(families: Families) -> Iterator[Row]:
    """by nodes, with half as many requests, in ms"""
    jobs = {"greedy": tetris.route, "flto": SOLVERS["flto"], "fnpr": SOLVERS["fnpr"], "windows": windows}
    for nodes, trials in [(100, 9), (1000, 9), (10_000, 1)]:
        instances = [tetris.generate(nodes=nodes, requests=nodes // 2, trial=trial) for trial in range(trials)]
        for name, job in jobs.items():
            yield name, nodes, median(milliseconds(job, instance) for instance in instances)


PARTS = {"solvers": solvers, "scale": scale}


def machine() -> str:
    """The processor and the Python on which times are taken."""
    info = Path("/proc/cpuinfo")
    names = [line for line in info.read_text().splitlines() if "model name" in line] if info.exists() else []
    cpu = names[0].partition(": ")[2] if names else platform.processor()
    return f"{cpu}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"


def main() -> None:
    """Run the job."""
    parser = argparse.ArgumentParser(prog="run.py bench", description=__doc__)
    reference = ROOT / "tests" / "data" / "reference" / "instances"
    parser.add_argument("folder", nargs="?", type=Path, default=reference, help="instances (the tests' own)")
    parser.add_argument("--generate", action="store_true", help="draw a default and a heavy family instead")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS), help="the parts to run")
    parser.add_argument("--save", action="store_true", help="keep the results for the book's performance page")
    given, stored = parser.parse_args(), ROOT / "notebooks" / "benchmark.json"
    families: Families = {}
    if given.generate:
        for family, count in [("default", 50), ("heavy", 90)]:
            families[family] = [tetris.generate(requests=count, trial=trial) for trial in range(6)]
    else:
        for file in sorted(given.folder.glob("*.json")):
            families.setdefault(file.stem.rpartition("-")[0] or "instances", []).append(tetris.load_instance(file))
    if not families:
        parser.error(f"{given.folder} holds no .json instances")

    results = json.loads(stored.read_bytes()) | {"machine": machine()}
    print(results["machine"])
    logging.getLogger("tetris").setLevel(logging.ERROR)  # `certified` may reach a cap
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    for part in given.only:
        results[part] = {}
        for what, case, value in PARTS[part](families):
            results[part].setdefault(what, {})[case] = float(f"{value:.3g}")
        print(f"\n{part}: {PARTS[part].__doc__}\n{pd.DataFrame(results[part]).T.to_string()}", flush=True)
    if given.save:
        stored.write_text(json.dumps(results, indent=1) + "\n")


if __name__ == "__main__":
    try:
        main()
    except tetris.InputError as error:
        print(f"run.py bench: {error}", file=sys.stderr)
        sys.exit(2)
