"""What the tests share: reference data, small random instances, and an enumerator that uses none of the library."""

import csv
import json
import math
import os
import re
import subprocess
import sys
import time
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import pairwise, product
from pathlib import Path

import networkx as nx
import numpy as np
from scipy.optimize import linprog

import tetris
from tetris.formats.documents import instance_from_dict

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT / "tests" / "data"
FAMILIES = ["light", "default", "heavy", "short", "long"]
SCHEDULERS = ["fnpr", "flto", "nesting", "linear", "asap", "certified", "search"]


@cache
def family(name):
    """A reference family's instances, each with its row of known values."""
    with open(DATA / "reference" / "expected.csv") as stream:
        rows = [row for row in csv.DictReader(stream) if row["file"].startswith(name)]
    assert len(rows) == 6
    return [
        (
            tetris.load_instance(DATA / "reference/instances" / row.pop("file")),
            {k: float(v) for k, v in row.items() if v},
        )
        for row in rows
    ]


@cache
def single_paths():
    """The 80 one-request instances, each with what enumerating its numerologies gave."""
    cases = map(json.loads, (DATA / "reference" / "single-path.jsonl").read_text().splitlines())
    return [(instance_from_dict(case["instance"]), case["expected"]) for case in cases]


@cache
def chains():
    """Seven one-request chains, each with the best fidelity sum of any policy that delivers as soon as it can."""
    cases = map(json.loads, (DATA / "reference" / "chains.jsonl").read_text().splitlines())
    return [(instance_from_dict(case["instance"]), case["optimum"]) for case in cases]


def decayed(instance, f):
    law = instance.decoherence
    if f <= law.a:
        return f
    age = max(0.0, -math.log((f - law.a) / law.b)) ** (1 / law.kappa)
    return law.a + law.b * math.exp(-((age + instance.slot_ms / law.coherence_ms) ** law.kappa))


def enumerate_plans(instance, path, memory=None, links_wait=True):
    """Every numerology on `path` that fits, as (numerology, fidelity, units by node's position and slot)."""
    memory = instance.memory() if memory is None else memory
    rows = [instance.index[v] for v in path]

    @cache
    def pairs(i, j, t):
        """Every history of a pair (i, j) that exists in slot t."""
        if t < 2:
            return []
        may_wait = links_wait or j > i + 1 or len(path) == 2
        found = [(e, s, decayed(instance, f), held) for e, s, f, held in pairs(i, j, t - 1) if may_wait]
        if j == i + 1:
            held = Counter([(rows[i], t - 1), (rows[j], t - 1)])
            found.append(((t - 1,), (), instance.link(path[i], path[j]).fidelity, held))
        for k in range(i + 1, j):
            for (e1, s1, f1, h1), (e2, s2, f2, h2) in product(pairs(i, k, t - 1), pairs(k, j, t - 1)):
                f1, f2 = decayed(instance, f1), decayed(instance, f2)
                found.append((e1 + e2, (*s1, t - 1, *s2), f1 * f2 + (1 - f1) * (1 - f2) / 3, h1 + h2))
        now = Counter([(rows[i], t), (rows[j], t)])
        found = [(e, s, f, held + now) for e, s, f, held in found]
        return [item for item in found if all(units <= memory[v, slot - 1] for (v, slot), units in item[3].items())]

    return [
        (tetris.Numerology(path, entangle, swap, t), f, held)
        for t in range(1, instance.slots + 1)
        for entangle, swap, f, held in pairs(0, len(path) - 1, t)
    ]


def cost(held, prices):
    return sum(units * prices[v, slot - 1] for (v, slot), units in held.items())


def best_value(instance):
    """The optimum of (7), by exhaustive search with the one cut that needs no theory."""
    options = []
    for request in instance.requests:
        plans = [(instance.path_prob(p), plan) for p in request.paths for plan in enumerate_plans(instance, p)]
        valued = [(prob * f, held) for prob, (_, f, held) in plans if f >= instance.fidelity_threshold]
        options.append(sorted(valued, key=lambda option: -option[0]))
    left, best = instance.memory(), 0.0

    def search(i, value):
        nonlocal best
        best = max(best, value)
        rest = sum(later[0][0] for later in options[i + 1 :] if later)
        for worth, held in [*options[i], (0.0, {})] if i < len(options) else []:
            if value + worth + rest > best and all(left[v, t - 1] >= n for (v, t), n in held.items()):
                for (v, t), n in held.items():
                    left[v, t - 1] -= n
                search(i + 1, value + worth)
                for (v, t), n in held.items():
                    left[v, t - 1] += n

    search(0, 0.0)
    return best


def explicit_lp(instance, with_fidelity=False):
    """The optimum of (8), (7b), (7c) and (9), or else of (7)'s relaxation, with every numerology written out."""
    memory, values, columns = instance.memory(), [], []
    for i, request in enumerate(instance.requests):
        for path in request.paths:
            for _, f, held in enumerate_plans(instance, path):
                grid = np.zeros(memory.shape)
                for (v, slot), units in held.items():
                    grid[v, slot - 1] = units
                columns.append([*grid.flat, *np.eye(len(instance.requests))[i]])
                worth = f * (f >= instance.fidelity_threshold) if with_fidelity else 1
                values.append(-instance.path_prob(path) * worth)
    capacity = [*memory.flat, *[1] * len(instance.requests)]
    return -linprog(values, np.transpose(columns), capacity).fun if values else 0


def assert_within_guarantee(instance, x, omega):
    """Shares by request and numerology meet (7b) and (7c), and are worth (1 - omega)² of the LP's optimum."""
    load, served, value = np.zeros_like(instance.memory(), float), np.zeros(len(instance.requests)), 0
    for (i, m), share in x.items():
        load[[instance.index[v] for v in m.path]] += share * m.memory(instance.slots)
        served[i] += share
        value += share * instance.path_prob(m.path)
    assert (load <= instance.memory() + 1e-9).all() and served.max() <= 1 + 1e-9
    optimum = explicit_lp(instance)
    assert (1 - omega) ** 2 * optimum <= value <= optimum + 1e-9


def random_instance(seed, requests=4, slots=5, nodes=5, units=(1, 2, 2, 2, 3, 3, 4, 0, 2, 3)):
    """A ring with a chord, scarce memory that changes by slot, and up to two paths for each request."""
    rng = np.random.default_rng(seed)
    graph = nx.cycle_graph(nodes)
    graph.add_edge(0, 2)
    law = tetris.Decoherence(
        *[(0.25, 0.75), (0.5, 0.5), (0.3, 0.69)][rng.integers(3)], 40, rng.choice([0.5, 1, 2, 2.3])
    )
    ends = [rng.choice(nodes, 2, replace=False).tolist() for _ in range(requests)]
    choices = [sorted(nx.all_simple_paths(graph, *pair), key=len)[:3] for pair in ends]
    return tetris.Instance(
        [tetris.Node(v, rng.choice(units, slots), rng.uniform(0.6, 1)) for v in graph],
        [tetris.Link(u, v, rng.uniform(0.8, 0.99), rng.uniform(0.5, 1)) for u, v in graph.edges],
        [tetris.Request(*pair, paths[rng.integers(2) :][: rng.integers(1, 3)]) for pair, paths in zip(ends, choices)],
        slots=slots,
        fidelity_threshold=rng.choice([0, 0.5, 0.65]),
        decoherence=law,
    )


def long_path(hops, slots=13):
    """Fifty requests from end to end of one good path."""
    line = tetris.chain(np.linspace(0.985, 0.999, hops), prob=0.98, swap_prob=0.98, memory=10, slots=slots)
    return replace(line, requests=line.requests * 50, decoherence=tetris.Decoherence(coherence_ms=400))


def tied_instance(seed, **sizes):
    """A `random_instance` whose links and swaps are all alike, so that ties decide most choices."""
    instance = random_instance(seed, **sizes)
    nodes = [tetris.Node(node.id, node.memory if seed % 2 else max(node.memory), 0.9) for node in instance.nodes]
    links = [tetris.Link(link.source, link.target, 0.97, 0.9) for link in instance.links]
    return replace(instance, nodes=nodes, links=links)


def certain(instance):
    """The instance with links and swaps that cannot fail."""
    links, nodes = [replace(e, prob=1) for e in instance.links], [replace(v, swap_prob=1) for v in instance.nodes]
    return replace(instance, links=links, nodes=nodes)


def bare(plans):
    """Plans as each request's numerology, without their scores."""
    return {plan.request: numerology_of(plan) for plan in plans}


def shares_of(stages):
    """The fast FNPR's fractional solution in the form of `paper`'s: shares by request and numerology."""
    return {(plan.request, numerology_of(plan)): share for plan, share in stages.fractional()}


def numerology_of(plan):
    return tetris.Numerology(plan.path, plan.entangle, plan.swap, plan.deliver)


def network(links, requests, memory=4, **settings):
    """An instance from (u, v, prob) or (u, v, prob, fidelity); `memory` may be a dictionary of exceptions to 4."""
    names = dict.fromkeys(node for link in links for node in link[:2])
    units = memory if isinstance(memory, dict) else dict.fromkeys(names, memory)
    return tetris.Instance(
        [tetris.Node(name, units.get(name, 4), 0.9) for name in names],
        [tetris.Link(u, v, *(rest or [0.97]), prob) for u, v, prob, *rest in links],
        [tetris.Request(*request) for request in requests],
        **settings,
    )


def line(names, prob=0.9, fidelity=0.97):
    return [(u, v, prob, fidelity) for u, v in pairwise(names)]


def python(*words, env=None, **options):
    """Run this Python in another process, and capture what it prints."""
    words = [sys.executable, *map(str, words)]
    return subprocess.run(words, env=os.environ | (env or {}), capture_output=True, text=True, timeout=600, **options)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def same_within_tolerance(new, stored):
    """Whether two texts differ only in numbers: by 1% or a percentage point, and a unit of the last digit.

    The half-width of an interval is allowed 1% of its mean. Whole numbers that are no percentages must agree.
    """
    number = r"(-?\d+(?:\.\d+)?(?:e[+-]\d+)?)"
    ours, theirs = re.split(number, new), re.split(number, stored)
    if ours[::2] != theirs[::2]:
        return False
    for n in range(1, len(ours), 2):
        digits, _, exponent = theirs[n].partition("e")
        last_digit = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
        after = theirs[n + 3] if theirs[n + 1] == " ± " else theirs[n + 1]
        scale = abs(float(theirs[n - 2] if theirs[n - 1] == " ± " else theirs[n]))
        allowed = 1 + last_digit if after.startswith("%") else 0.01 * scale + last_digit if "." in digits else 0
        if abs(float(ours[n]) - float(theirs[n])) > allowed * 1.001:
            return False
    return True


def run_cells(notebook, parameters):
    """Run a notebook in this process, which spares a kernel's start. What it displays or prints, as MIME bundles."""
    import nbformat
    from IPython.core.interactiveshell import InteractiveShell
    from IPython.utils.capture import capture_output
    from papermill.translators import translate_parameters
    from traitlets.config import Config

    main = sys.modules["__main__"]
    shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
    try:
        with capture_output() as captured:
            for cell in nbformat.read(notebook, 4).cells:
                if cell.cell_type == "code":
                    shell.run_cell(cell.source, store_history=True).raise_error()
                    if "parameters" in cell.metadata.get("tags", ()):
                        injected = translate_parameters("python3", "python", parameters)
                        shell.run_cell(injected, store_history=True).raise_error()
    finally:
        InteractiveShell.clear_instance()
        sys.modules["__main__"] = main
    return [*(output.data for output in captured.outputs), {"text/plain": captured.stdout}]
