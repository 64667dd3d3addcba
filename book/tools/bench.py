"""`run.py bench`: time the algorithms, the policies, the command, and their growth with size.

A time is the median of several warm calls on one core, each on a newly loaded instance. A family's time is
the median over its instances; a family is the files whose names agree up to a last "-".
"""

import argparse
import json
import logging
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import tetris
from tetris import numerology
from tetris.algorithms import baselines
from tetris.experiments.instances import shared
from tetris.simulation.windows import windows
from tetris_book import hard as benchmark

ROOT = Path(__file__).resolve().parents[2]
Row = tuple[str, Any, float]  # what was measured, on which case, and the result
Families = dict[str, list[Path]]

SOLVERS: dict[str, dict[str, Any]] = {
    "flto": {"algorithm": "flto"},
    "fnpr, omega 0.9": {"algorithm": "fnpr", "omega": 0.9},
    "fnpr": {"algorithm": "fnpr"},  # with its upper bound
    **{name: {"algorithm": name} for name in ("nesting", "linear", "asap", "certified", "search")},
}
RUNS = {"plan": 50_000, "backups": 10_000, "windows": 10_000, "swap-asap": 5000, "ranked-asap": 5000, "adaptive": 200}
STATUS = "open('/proc/self/status').read()"  # code for a child's account of its memory
# What the points of a sweep share. A repeated call would find its work done, so these are emptied before each.
REMEMBERED: list[Any] = [shared, numerology._fidelity, baselines._units]


def seconds(job: Callable[[Any], object], load: Callable[[], Any] = lambda: None, repeats: int = 7) -> float:
    """The median time of `job` on what `load` gives. A slow job is repeated less."""
    times: list[float] = []
    while len(times) < repeats and sum(times) < 1:
        given = load()
        for remembered in REMEMBERED:
            remembered.cache_clear()
        start = time.perf_counter()
        job(given)
        times.append(time.perf_counter() - start)
    return median(times)


def solvers(families: Families, names: tuple[str, ...] = tuple(SOLVERS)) -> Iterator[Row]:
    """tetris.solve, in ms"""
    for name in names:
        job: Callable[..., object] = partial(tetris.solve, **SOLVERS[name])
        job(tetris.generate(requests=20, slots=5))
        for family, files in families.items():
            yield (name, family, 1000 * median(seconds(job, partial(tetris.load_instance, file)) for file in files))


def uncompiled(families: Families) -> Iterator[Row]:
    """the same code with compilation off, in ms"""
    name, files = _main_family(families)
    code = "print(json.dumps(list(b.solvers({sys.argv[1]: sys.argv[2:]}, tuple(b.SOLVERS)[:3]))))"
    yield from map(tuple, json.loads(_child(code, name, *map(str, files), NUMBA_DISABLE_JIT="1")))


def policies(families: Families) -> Iterator[Row]:
    """tetris.simulate, in runs a second"""
    name, files = _main_family(families)
    for policy, runs in RUNS.items():
        tetris.simulate(tetris.load_instance(files[0]), policy, runs=1)
        job = partial(tetris.simulate, policy=policy, runs=runs)
        yield (policy, name, runs / median(seconds(job, partial(tetris.load_instance, file), 3) for file in files))


def bound(families: Families) -> Iterator[Row]:
    """tetris.policy_bound, in ms"""
    tetris.policy_bound(tetris.generate(requests=20, slots=5))
    for family, files in families.items():
        times = [seconds(tetris.policy_bound, partial(tetris.load_instance, file)) for file in files]
        yield "policy-bound", family, 1000 * median(times)


def command(families: Families) -> Iterator[Row]:
    """tetris solve as a whole process, in s"""
    file = _main_family(families)[1][0]
    for algorithm in ("flto", "fnpr", "certified"):
        with tempfile.TemporaryDirectory() as empty:
            words = [sys.executable, "-m", "tetris", "solve", str(file), "--algorithm", algorithm]
            run = partial(subprocess.run, check=True, capture_output=True, env=os.environ | {"NUMBA_CACHE_DIR": empty})
            yield algorithm, "first run", seconds(run, words.copy, 1)
            yield algorithm, "warm", median(seconds(run, words.copy, 1) for _ in range(5))


def scale(families: Families) -> Iterator[Row]:
    """by nodes, with half as many requests, in ms"""
    times: dict[tuple[str, int], list[float]] = {}
    # The sizes take turns, so that a change in the machine's speed falls on both.
    for nodes, trial in [*((nodes, trial) for trial in range(9) for nodes in (100, 1000)), (10_000, 0)]:
        draw = partial(tetris.generate, nodes=nodes, requests=nodes // 2, trial=trial, routing=None)
        unrouted = draw()
        routed = tetris.route(unrouted)
        times.setdefault(("generate", nodes), []).append(seconds(lambda draw: draw(), partial(partial, draw), 3))
        times.setdefault(("greedy", nodes), []).append(seconds(tetris.route, partial(replace, unrouted), 3))
        for name in ("flto", "fnpr"):
            job = partial(tetris.solve, algorithm=name)
            times.setdefault((name, nodes), []).append(seconds(job, partial(replace, routed), 3))
        times.setdefault(("windows", nodes), []).append(seconds(windows, partial(replace, routed), 3))
    yield from ((*case, 1000 * median(values)) for case, values in times.items())


def memory(families: Families) -> Iterator[Row]:
    """peak of a process that generates and solves, in MB"""
    if sys.platform == "linux":
        code = f"b.tetris.solve(b.tetris.generate(nodes=10000, requests=5000)); print({STATUS})"
        yield "flto", "10000 nodes", _peak_megabytes(_child(code))


def _peak_megabytes(status: str) -> float:
    return int(status.split("VmHWM:")[1].split()[0]) / 1000


def _growth(cases: list[int], draw: Callable[[int, int], tetris.Instance]) -> Iterator[Row]:
    for case in cases:
        instances = [draw(case, trial) for trial in range(5)]
        for name in ("flto", "fnpr"):
            job = partial(tetris.solve, algorithm=name)
            yield name, case, 1000 * median(seconds(job, partial(replace, one), 3) for one in instances)


def requests(families: Families) -> Iterator[Row]:
    """by requests, in ms"""
    return _growth([25, 50, 100, 200, 400, 800], lambda count, trial: tetris.generate(requests=count, trial=trial))


def slots(families: Families) -> Iterator[Row]:
    """by slots, in ms"""
    return _growth([8, 16, 32, 64, 128], lambda count, trial: tetris.generate(slots=count, trial=trial))


def hops(families: Families) -> Iterator[Row]:
    """by hops, for ten requests on one chain, in ms"""

    def draw(count: int, trial: int) -> tetris.Instance:
        line = tetris.chain([0.999 - 0.001 * trial] * count, memory=10, fidelity_threshold=0)
        return replace(line, requests=list(line.requests) * 10)

    return _growth([2, 4, 8, 16, 32], draw)


def hard(families: Families) -> Iterator[Row]:
    """the slowest of each hard family's five instances, in s"""
    tetris.solve(tetris.generate("two-units"), "certified")
    for name, family in product(("search", "certified"), benchmark.FAMILIES):
        job = partial(tetris.solve, algorithm=name)
        loads = [partial(benchmark.instance, family, trial) for trial in range(benchmark.TRIALS)]
        yield name, family, max(seconds(job, load, 3) for load in loads)


def search(families: Families) -> Iterator[Row]:
    """search by requests, in s"""
    job = partial(tetris.solve, algorithm="search")
    job(tetris.generate(requests=5))
    for count in (50, 300, 600, 1200):
        yield "search", count, median(seconds(job, partial(tetris.generate, requests=count, trial=n)) for n in range(3))


def long_path(families: Families) -> Iterator[Row]:
    """fifty requests along one path of 32 hops"""
    for name in LONG_JOBS if sys.platform == "linux" else ():
        # A short path comes first, to load the kernels.
        code = f"job = b.LONG_JOBS[{name!r}]; job(4); print(b.seconds(job, lambda: 32), {STATUS})"
        output = _child(code)
        yield name, "Seconds", float(output.split()[0])
        yield name, "Peak memory (MB)", _peak_megabytes(output)


def _path_of(hops: int, slots: int = 13) -> tetris.Instance:
    random, network = np.random.default_rng(0), nx.path_graph(hops + 1)
    for link in network.edges.values():
        link.update(length_km=random.uniform(10, 30), fidelity=random.uniform(0.985, 0.999))
    return tetris.generate(network=network, requests=[(0, hops)] * 50, coherence_ms=400, swap_prob=0.98, slots=slots)


LONG_JOBS: dict[str, Callable[[int], object]] = {
    "certified": lambda hops: tetris.solve(_path_of(hops), "certified"),
    "policy-bound": lambda hops: tetris.policy_bound(_path_of(hops)),
    "adaptive": lambda hops: tetris.simulate(_path_of(hops, slots=130), "adaptive", runs=100),
}


def uneven(families: Families) -> Iterator[Row]:
    """FLTO where nodes and requests differ, in ms"""
    times: dict[str, list[float]] = {}
    tetris.solve(tetris.generate(requests=20, slots=5))
    for seed, file in enumerate(_main_family(families)[1]):
        even, random = tetris.load_instance(file), np.random.default_rng(seed)
        drawn = even.decoherence.coherence_ms * 10 ** np.random.default_rng(seed).uniform(-0.5, 0.5, len(even.nodes))
        nodes = [replace(v, coherence_ms=ms, gate_fidelity=random.uniform(0.98, 1)) for v, ms in zip(even.nodes, drawn)]
        requests = [
            replace(each, fidelity_threshold=random.uniform(0.4, 0.6), release=first, deadline=first + even.slots // 2)
            for each, first in zip(even.requests, random.integers(1, 2 + even.slots // 2, len(even.requests)))
        ]
        kinds: dict[str, dict[str, Any]] = {"All alike": {}, "Nodes differ": {"nodes": nodes}}
        for kind, parts in (kinds | {"Requests too": {"nodes": nodes, "requests": requests}}).items():
            times.setdefault(kind, []).append(seconds(tetris.solve, partial(replace, even, **parts), 25))
    yield from (("flto", kind, 1000 * median(values)) for kind, values in times.items())


def purification(families: Families) -> Iterator[Row]:
    """certified with four pairs for a link, on 30 networks at 400 ms and a threshold of 0.8"""
    if sys.platform == "linux":
        output = _child(f"print(*b.purifying_times(), {STATUS})")
        yield from (("certified", *case) for case in zip(["Median (s)", "Slowest (s)"], map(float, output.split()[:2])))
        yield "certified", "Peak memory (MB)", _peak_megabytes(output)


def purifying_times() -> tuple[float, float]:
    """The median and the greatest time for `purification`, which wants them from a process of its own."""
    job = partial(tetris.solve, algorithm="certified", max_pairs=4)
    draw = partial(tetris.generate, "published", coherence_ms=400, fidelity_threshold=0.8)
    job(draw(0))
    times = [seconds(job, partial(draw, seed), 1) for seed in range(30)]
    return median(times), max(times)


PARTS = {
    part.__name__: part
    for part in (solvers, uncompiled, policies, bound, command, scale, memory, requests, slots, hops)
    + (hard, search, long_path, uneven, purification)
}


def _main_family(families: Families) -> tuple[str, list[Path]]:
    name = "default" if "default" in families else next(iter(families))
    return name, families[name][:6]


def _child(code: str, *arguments: str, **environment: str) -> str:
    words = [
        sys.executable,
        "-c",
        f"import json, logging, sys, tools.bench as b; logging.disable(); {code}",
        *arguments,
    ]
    return subprocess.check_output(words, env=os.environ | environment, text=True)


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
    results = json.loads(stored.read_text()) if given.save and stored.exists() else {}
    results["machine"] = machine()
    print(results["machine"])
    logging.getLogger("tetris").setLevel(logging.ERROR)  # many cases are meant to reach a cap
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as drawn:
        for family, count in [("default", 50), ("heavy", 90)] if given.generate else []:
            for trial in range(6):
                tetris.save(tetris.generate(requests=count, trial=trial), Path(drawn, f"{family}-{trial}.json"))
        families: Families = {}
        for file in sorted(Path(drawn if given.generate else given.folder).glob("*.json")):
            tetris.load_instance(file)
            families.setdefault(file.stem.rpartition("-")[0] or "instances", []).append(file)
        if not families:
            parser.error(f"{given.folder} holds no .json instances")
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
