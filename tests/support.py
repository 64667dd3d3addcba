"""What the tests share: reference data, small random instances, and an enumerator that uses none of the library."""

import ast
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
from types import SimpleNamespace

import networkx as nx
import numpy as np
from scipy.optimize import linprog

import tetris
from tetris.formats.documents import instance_from_dict
from tetris_book.examples import named_chain, with_requests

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


@cache
def extended_cases():
    """Forty one-request instances with uneven nodes, each with its optimum with and without purification."""
    cases = map(json.loads, (DATA / "reference" / "extended.jsonl").read_text().splitlines())
    return [(instance_from_dict(case["instance"]), case) for case in cases]


def node_of(instance, v):
    return instance.nodes[instance.index[v]]


def terms(instance, request):
    """A request's threshold, and the slots that it may use."""
    own = request.fidelity_threshold
    window = range(request.release, min(request.deadline or instance.slots, instance.slots) + 1)
    return instance.fidelity_threshold if own is None else own, window


def decayed(instance, f, *ends):
    """The fidelity, a slot later, of a pair that the nodes `ends` hold."""
    law = instance.decoherence
    if f <= law.a:
        return f
    times = [node_of(instance, v).coherence_ms or law.coherence_ms for v in ends] or [law.coherence_ms]
    rate = (sum(time**-law.kappa for time in times) / len(times)) ** (1 / law.kappa)
    age = max(0.0, -math.log((f - law.a) / law.b)) ** (1 / law.kappa)
    return law.a + law.b * math.exp(-((age + instance.slot_ms * rate) ** law.kappa))


def swapped(instance, left, right, u, k, v):
    """What node k makes, in a slot, of a pair with u and one with v."""
    left, right = decayed(instance, left, u, k), decayed(instance, right, k, v)
    gate = node_of(instance, k).gate_fidelity
    return gate * (left * right + (1 - left) * (1 - right) / 3) + (1 - gate) / 4


def made_link(instance, u, v, count):
    """A link of so many raw pairs: its fidelity, its chance, and its units by slots before the one when it exists."""
    if count == 1:
        return instance.link(u, v).fidelity, instance.link_prob(u, v), Counter([1])
    (f, p, one), (g, q, other) = (made_link(instance, u, v, n) for n in (count - count // 2, count // 2))
    f, g = decayed(instance, f, u, v), decayed(instance, g, u, v)
    # Bennett and others' form, in fidelities. Gates that fail pass half the time, and leave a fidelity of 1/4.
    f_bad, g_bad = (1 - f) / 3, (1 - g) / 3
    good, passed = f * g + f_bad * g_bad, (f + f_bad) * (g + g_bad) + 4 * f_bad * g_bad
    gate = node_of(instance, u).gate_fidelity * node_of(instance, v).gate_fidelity
    good, passed = gate * good + (1 - gate) / 8, gate * passed + (1 - gate) / 2
    return good / passed, p * q * passed, Counter({1: 2} | {before + 1: n for before, n in (one + other).items()})


def chance(instance, m):
    """The probability that every step of a numerology succeeds."""
    links = [made_link(instance, *ends, count)[1] for ends, count in zip(pairwise(m.path), m.pairs)]
    return math.prod(links + [node_of(instance, v).swap_prob for v in m.path[1:-1]])


def enumerate_plans(instance, path, memory=None, links_wait=True, max_pairs=1):
    """Every numerology on `path` that fits, as (numerology, fidelity, units by node's position and slot)."""
    memory = instance.memory() if memory is None else memory
    rows = [instance.index[v] for v in path]

    @cache
    def pairs(i, j, t):
        """Every history of a pair (i, j) that exists in slot t."""
        if t < 2:
            return []
        may_wait = links_wait or j > i + 1 or len(path) == 2
        u, v = path[i], path[j]
        found = [(e, s, decayed(instance, f, u, v), held) for e, s, f, held in pairs(i, j, t - 1) if may_wait]
        for count in range(1, max_pairs + 1) if j == i + 1 else ():
            f, _, units = made_link(instance, u, v, count)
            if (first := t - max(units)) >= 1:
                held = Counter({(rows[k], t - before): n for before, n in units.items() for k in (i, j)})
                found.append((((first, count),), (), f, held))
        for k in range(i + 1, j):
            for (e1, s1, f1, h1), (e2, s2, f2, h2) in product(pairs(i, k, t - 1), pairs(k, j, t - 1)):
                found.append((e1 + e2, (*s1, t - 1, *s2), swapped(instance, f1, f2, u, path[k], v), h1 + h2))
        now = Counter([(rows[i], t), (rows[j], t)])
        found = [(e, s, f, held + now) for e, s, f, held in found]
        return [item for item in found if all(units <= memory[v, slot - 1] for (v, slot), units in item[3].items())]

    return [
        (tetris.Numerology(path, [e for e, _ in links], swap, t, pairs=[count for _, count in links]), f, held)
        for t in range(1, instance.slots + 1)
        for links, swap, f, held in pairs(0, len(path) - 1, t)
    ]


def acceptable_plans(instance, request, memory=None, max_pairs=1):
    """Those of `enumerate_plans`, on all of a request's paths, that meet its terms."""
    threshold, window = terms(instance, request)
    plans = [plan for path in request.paths for plan in enumerate_plans(instance, path, memory, max_pairs=max_pairs)]
    return [
        (m, f, held) for m, f, held in plans if f >= threshold and min(m.entangle) in window and m.deliver in window
    ]


def cost(held, prices):
    return sum(units * prices[v, slot - 1] for (v, slot), units in held.items())


def best_value(instance, max_pairs=1):
    """The optimum of (7), by exhaustive search with the one cut that needs no theory."""
    options = []
    for request in instance.requests:
        plans = acceptable_plans(instance, request, max_pairs=max_pairs)
        valued = [(chance(instance, m) * f, held) for m, f, held in plans]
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


def uneven(instance, seed, coherence_ms=40, thresholds=(None, 0.5, 0.6, 0.7)):
    """The instance with nodes and requests that all differ."""
    rng, slots = np.random.default_rng(seed), instance.slots
    nodes = [
        replace(v, coherence_ms=coherence_ms * 10 ** rng.uniform(-0.5, 0.5), gate_fidelity=rng.choice([1, 0.99, 0.97]))
        for v in instance.nodes
    ]
    requests = [
        replace(
            request,
            fidelity_threshold=thresholds[rng.integers(len(thresholds))],
            release=rng.choice([1, 1, 2]),
            deadline=[None, slots - 1, slots + 1][rng.integers(3)],
        )
        for request in instance.requests
    ]
    return replace(instance, nodes=nodes, requests=requests)


def worth_purifying(seed, requests=3, slots=6):
    """A small uneven instance with good memories and high thresholds."""
    instance = random_instance(seed, requests, slots, nodes=4, units=(2, 3, 3, 4, 4, 4, 5, 6))
    links = [replace(link, fidelity=0.5 + link.fidelity * 0.42) for link in instance.links]
    return uneven(replace(instance, links=links), seed, 1000, (0.74, 0.78, 0.82, 0.86, 0.9))


def crowded_chain(slots=7, memory=3):
    """Six nodes in a line, and more requests than their memory can serve."""
    line = named_chain([0.97, 0.95, 0.98, 0.96, 0.97], memory=memory, prob=0.95, slots=slots)
    return with_requests(line, [(0, 5), (0, 2), (1, 4), (2, 5), (0, 3), (3, 5), (1, 3), (2, 4)])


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
    return tetris.Numerology(plan.path, plan.entangle, plan.swap, plan.deliver, pairs=plan.pairs)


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


def defined_on(page, **scope):
    """What a notebook's cells import and define as functions, with nothing else of them run."""
    cells = json.loads((ROOT / "notebooks" / f"{page}.ipynb").read_bytes())["cells"]
    body = ast.parse("\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")).body
    exec(ast.unparse([part for part in body if isinstance(part, ast.Import | ast.ImportFrom | ast.FunctionDef)]), scope)
    return SimpleNamespace(**scope)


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
                    shell.run_cell(cell.source).raise_error()
                    if "parameters" in cell.metadata.get("tags", ()):
                        injected = translate_parameters("python3", "python", parameters)
                        shell.run_cell(injected).raise_error()
    finally:
        InteractiveShell.clear_instance()
        sys.modules["__main__"] = main
    return [*(output.data for output in captured.outputs), {"text/plain": captured.stdout}]
