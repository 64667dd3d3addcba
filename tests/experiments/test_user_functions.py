"""A user's function in a sweep gives what it would in a loop of their own, wherever they ask for it to run."""

import importlib
import inspect
import os
import sqlite3
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from itertools import product
from pathlib import Path

import cloudpickle
import numpy as np
import pytest
from pytest import approx

import tetris
from tests.support import python, wait_until
from tetris._support.plugins import user_modules
from tetris.experiments import workers

pytestmark = pytest.mark.usefixtures("own_cache")
SLOTS, TRIALS, SIZE = [4, 13], 3, {"nodes": 30, "requests": 20}

# Each case is a module whose `go()` names an algorithm, a change to make between two sweeps, and the note that a
# sweep on workers gives. Without a note, the function must have run on the workers.
CASES = {
    "a generator": (
        'import numpy\nrng = numpy.random.default_rng(0)\ndef go(): return ["linear", "flto"][int(2 * rng.random())]',
        "mine.rng = mine.numpy.random.default_rng(2)",
        "keeps state between trials",
    ),
    "the global generator": (
        'import random\nrandom.seed(0)\ndef go(): return "flto" if random.random() > 0.5 else "linear"',
        "mine.random.seed(1)",
        "keeps state between trials",
    ),
    "a setting in SQLite": (
        'import sqlite3\ndef go(): return sqlite3.connect(DATABASE).execute("select * from setting").fetchone()[0]',
        "store('linear')",
        None,
    ),
    "a class's annotations": (
        "import inspect\nclass C:\n flto: int\ndef go(): return next(iter(inspect.get_annotations(C)), 'asap')",
        "mine.C.__annotations__ = {'linear': int}",
        None,
    ),
    "an attribute called load": ('class C:\n load = "flto"\ndef go(): return C().load', 'mine.C.load = "linear"', None),
    "a setting on another module": ("import other\ndef go(): return other.WHICH", 'other.WHICH = "linear"', None),
    "an edit that is not reloaded": (
        'def go(): return "flto"',
        'file.write_text(file.read_text().replace("flto", "asap"))',
        None,
    ),
    "a module that the copy imports afresh": (
        'import other\nother.WHICH = "linear"\ndef go():\n import other\n return other.WHICH',
        'other.WHICH = "asap"',
        "on a worker",
    ),
    "a lock": (
        'import threading\nL, K = threading.Lock(), "flto"\ndef go():\n with L: return K',
        'mine.K = "linear"',
        "cannot be pickled",
    ),
}
# Every scheduler leaves the id of its process in a file.
SCHEDULER = """
import os, tetris
def run(instance):
    with open(PROCESSES, "a") as file:
        print(os.getpid(), file=file)
    return tetris.solve(instance, go())
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes and imports `mine`. Returns it, and a function that makes a change."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    file, database = tmp_path / "mine.py", str(tmp_path / "settings.db")

    def store(algorithm):
        with closing(sqlite3.connect(database)) as connection:
            connection.executescript(f"drop table if exists setting; create table setting as select '{algorithm}'")

    def forget():
        for name in ["mine", "other"]:
            sys.modules.pop(name, None)

    def write(source):
        forget()
        store("flto")
        (tmp_path / "other.py").write_text('WHICH = "flto"')
        file.write_text(f"DATABASE, PROCESSES = {database!r}, {str(tmp_path / 'processes')!r}\n{source}{SCHEDULER}")
        importlib.invalidate_caches()
        scope = {name: importlib.import_module(name) for name in ["mine", "other"]} | {"file": file, "store": store}
        return scope["mine"], lambda change: exec(change, scope)

    yield write
    forget()


@pytest.fixture(scope="module")
def address(dask):
    """It gives up at a worker's first death, and so blames the trials that were queued there too."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
        with dask(2) as (address, _, _):
            yield address


@pytest.fixture
def place(request):
    if request.param == "dask":
        return {"cluster": request.getfixturevalue("address")}
    return {"workers": request.param}


ON_WORKERS = [pytest.param(place, marks=pytest.mark.slow) for place in [2, "dask"]]


def swept(function, **options):
    return tetris.sweep({"slots": SLOTS}, function, TRIALS, **SIZE, **options).expected_fidelity_sum.tolist()


def looped(function, routing="greedy"):
    instances = (tetris.generate(trial=n, slots=s, routing=routing, **SIZE) for s in SLOTS for n in range(TRIALS))
    return [tetris.solve(instance, function).expected_fidelity_sum for instance in instances]


def calls_here(mine):
    """How many of the calls since the last look ran in this process, and how many in all."""
    (file := Path(mine.PROCESSES)).touch()
    processes = file.read_text().split()
    file.unlink()
    return processes.count(str(os.getpid())), len(processes)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "place"),  # local workers start afresh for every sweep, which is slow, so they get one case
    [*product(CASES, [None, "dask"]), ("a setting on another module", 2)],
    indirect=["place"],
)
def test_a_sweep_equals_a_plain_loop_before_and_after_a_change(case, place, write, caplog, own_cache):
    source, change, note = CASES[case]
    mine, make = write(source)
    before = looped(mine.run)
    make(change)
    after = looped(mine.run)
    assert (before == after) == (case == "an edit that is not reloaded")

    mine, make = write(source)
    calls_here(mine)
    assert swept(mine.run, **place) == before
    make(change)
    assert swept("mine:run", **place) == after
    asked = place != {"workers": None}
    kept_here = len(caplog.messages) if asked else 2
    assert calls_here(mine)[0] == kept_here * len(before) + (2 - kept_here)  # of a sweep that is sent, one trial
    if case != "a class's annotations" or sys.version_info < (3, 14):  # later, cloudpickle may lose them
        assert len(caplog.messages) == (2 if asked and note else 0) and all(note in text for text in caplog.messages)
    assert not own_cache.exists() and not cloudpickle.list_registry_pickle_by_value()


@pytest.mark.parametrize("place", [None, pytest.param("dask", marks=pytest.mark.slow)], indirect=True)
def test_a_router_is_asked_once_for_all_the_algorithms_of_a_trial(place, write, own_cache):
    source = """
SERVED = [1, 3, 5, 7, 9, 11]
def way(instance):
    served = SERVED.pop()
    return [None] * served + [[]] * (len(instance.requests) - served)
def go(): return "flto"
"""
    expected = looped("flto", write(source)[0].way)
    mine, _ = write(source)
    assert swept(["flto", mine.run], routing=mine.way, **place) == approx(np.repeat(expected, 2))
    assert expected != looped("flto") and mine.SERVED == [] and not own_cache.exists()


@pytest.mark.slow
def test_the_built_in_algorithms_go_to_workers_beside_a_function_that_stays_here(write, monkeypatch):
    mine, _ = write('def go(): return "flto"')
    here, run = [], workers.run_trial
    monkeypatch.setattr(workers.loky, "cpu_count", lambda: 2)
    monkeypatch.setattr(workers, "run_trial", lambda point, n: here.extend(point.algorithms) or run(point, n))
    values = swept([mine.run, "flto"])
    assert values[::2] == approx(values[1::2]) and here == ["flto", *6 * ["run"]]


def test_a_version_vouches_for_a_function(write):
    mine, _ = write('K = "flto"\ndef go(): return K')
    first = swept(mine.run, version="1")
    mine.K = "linear"
    assert swept(mine.run, version="1") == first and calls_here(mine) == (6, 6)
    assert swept(mine.run, version="2") == swept(mine.run) == approx(looped("linear")) != first


class Solver:
    def __init__(self, name):
        self.name = name

    def __call__(self, instance):
        return tetris.solve(instance, self.name)


def by_keyword(instance, *, which="flto"):
    return tetris.solve(instance, which)


@pytest.mark.parametrize(
    "given",
    [
        lambda name: {"function": partial(tetris.solve, algorithm=name)},
        lambda name: {"function": Solver(name)},
        lambda name: {"function": Solver(name).__call__},
        lambda name: {"function": by_keyword, "which": name},
        lambda name: {"function": {name: lambda instance: tetris.solve(instance, name)}},
    ],
)
def test_under_a_version_other_arguments_get_other_results(given):
    for name in ["flto", "linear"]:
        assert swept(**given(name), version="1") == approx(looped(name))


def test_under_a_version_routers_are_told_apart_by_their_modules(write):
    mine, _ = write("def route(instance): return [[] for _ in instance.requests]")
    for _ in range(2):
        table = tetris.sweep({"routing": [tetris.route, mine.route]}, "flto", 1, version="1", **SIZE)
        assert table.expected_accepted[0] > table.expected_accepted[1] == 0


def test_under_a_version_a_function_needs_a_name_of_its_own():
    def router(method):
        def route(instance):
            return tetris.route(instance, method)

        return route

    for given in [{"algorithms": lambda _: {}}, {"routing": lambda i: i}, {"grid": {"routing": map(router, "ab")}}]:
        with pytest.raises(tetris.InputError, match="each function needs a name of its own"):
            tetris.sweep(**given, version="1")
    with pytest.raises(tetris.InputError, match="version: expected a string"):
        swept("flto", version=1)


@pytest.mark.skipif(os.name != "posix", reason="makes a symbolic link")
def test_the_standard_library_is_not_the_users_even_behind_a_link(write, tmp_path, monkeypatch):
    """Homebrew's Python reaches it through one."""
    (tmp_path / "link").symlink_to(Path(os.__file__).parent)
    monkeypatch.setattr(threading, "__file__", str(tmp_path / "link" / "threading.py"))
    mine, _ = write("")
    assert mine in user_modules() and not {threading, os, pytest, tetris} & set(user_modules())


@pytest.mark.parametrize("place", ON_WORKERS, indirect=True)
def test_a_worker_that_dies_costs_only_its_own_trial(place, write):
    mine, _ = write("def go(): pass\ndef fatal(i): return os._exit(1) if i.requests in FATAL else tetris.solve(i)")
    mine.FATAL = [tetris.generate(trial=n, **SIZE).requests for n in [0, 2]]
    with pytest.raises(tetris.TrialError, match="^2 results failed, first that of fatal at .*trial=0") as caught:
        tetris.sweep({}, [mine.fatal, "flto"], 5, **SIZE, **place)
    kept = caught.value.table.set_index(["algorithm", "trial"]).expected_fidelity_sum
    assert len(kept["flto"]) == 5 and kept["fatal"].to_dict() == approx(kept["flto"].drop([0, 2]).to_dict())


@pytest.mark.slow
def test_a_cluster_without_workers_says_so_and_waits(dask, caplog):
    with dask(0) as (address, _, add_worker):
        threading.Thread(target=lambda: (wait_until(lambda: "has no workers" in caplog.text), add_worker())).start()
        assert swept("flto", cluster=address) == approx(looped("flto"))
    assert caplog.text.count("has no workers") == 1


def test_a_keyword_in_the_grid_reaches_a_function_and_keeps_its_results_apart():
    table = tetris.sweep({"which": ["flto", "linear"], "slots": SLOTS}, [by_keyword], TRIALS, **SIZE)
    assert table.expected_fidelity_sum.tolist() == approx(looped("flto") + looped("linear"))


def test_a_copy_of_the_papers_scheduler_gets_its_options(write):
    write(Path(inspect.getsourcefile(tetris.paper.nesting)).read_text(encoding="utf-8"))
    assert swept("mine:nesting", start="any", memory=3) == approx(swept("nesting", start="any", memory=3))
    assert swept("nesting", start="any", memory=3) != approx(swept("nesting", memory=3))


def test_each_trial_gives_a_function_a_seed_of_its_own():
    seeds = []
    swept(lambda instance, *, seed: seeds.append(seed) or {})
    assert len(set(seeds)) == TRIALS and seeds[:TRIALS] == seeds[TRIALS:]


LATE_IMPORTS = """
import pack, tetris
def mine(instance):
    __import__("pack.part")
    return tetris.solve(instance, tetris.paper.flto) if pack else None
tetris.sweep({}, [mine], 3, nodes=5, requests=1, slots=4, workers=2)
"""


@pytest.mark.slow
def test_a_submodule_that_is_imported_late_is_no_state(tmp_path):
    (tmp_path / "pack").mkdir()
    (tmp_path / "pack" / "__init__.py").touch()
    (tmp_path / "pack" / "part.py").touch()
    result = python("-c", LATE_IMPORTS, cwd=tmp_path, check=True)
    assert "runs in this process" not in result.stderr


@pytest.mark.slow
def test_sweeps_on_workers_may_run_in_threads(write):
    mine, _ = write('import time\ndef go(): return time.sleep(0.2) or "linear"')
    with ThreadPoolExecutor(2) as threads:
        first = threads.submit(swept, [mine.run, "asap"], workers=2)
        wait_until(Path(mine.PROCESSES).exists)
        assert swept([mine.run, "asap"], workers=3) == first.result()
