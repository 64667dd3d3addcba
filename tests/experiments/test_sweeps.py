import os
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import psutil
import pytest
from pandas.testing import assert_frame_equal

import tetris
from tests.support import ROOT, python, wait_until
from tetris.experiments import cache, workers
from tetris.experiments.setups import random_stream

pytestmark = pytest.mark.usefixtures("own_cache")
SMALL = {"grid": {"requests": [5, 12]}, "algorithms": ["flto", "fnpr", "asap", "ub"], "trials": 4, "nodes": 30}
SLOW_MODULE = """
import time, tetris

def slow(instance):
    time.sleep(0.05)
    return tetris.solve(instance)
"""
SLOW_SWEEP = "import tetris; tetris.sweep({}, ['slowly:slow'], 60, nodes=20, workers=2, version='1')"


def same(one, other):
    assert_frame_equal(one, other, check_exact=True)


@pytest.fixture
def computed(monkeypatch):
    """How many results have been computed in this process since the last look."""
    counts, run = [], workers.run_trial
    monkeypatch.setattr(workers, "run_trial", lambda *job: counts.append(len(job[0].algorithms)) or run(*job))
    return lambda: sum(counts.pop() for _ in range(len(counts)))


@pytest.fixture
def slowly(tmp_path, monkeypatch):
    """The table of a slow scheduler of the user's, which lies in the working folder."""
    (tmp_path / "slowly.py").write_text(SLOW_MODULE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    yield tetris.sweep({}, {"slowly:slow": tetris.solve}, trials=60, nodes=20, workers=1, cache=False)
    sys.modules.pop("slowly", None)


def kept(folder):
    return sum(file.read_text().count("\n") // 2 for file in folder.glob("[!.]*"))


@pytest.mark.parametrize("omega", [0.3, 0.9])
def test_fnpr_and_ub_share_their_packing_and_lose_nothing(omega):
    table = tetris.sweep({}, ["fnpr", "ub"], 1, omega=omega, slots=5).set_index("algorithm").iloc[:, 1:3]
    instance, seed = tetris.generate(slots=5), int(random_stream(0, 0, "algorithm").integers(2**32))
    for name, alone in [
        ("fnpr", tetris.solve(instance, "fnpr", omega=omega, seed=seed)),
        ("ub", tetris.upper_bounds(instance)),
    ]:
        assert table.loc[name].tolist() == [alone.expected_fidelity_sum, alone.expected_accepted]


@pytest.mark.slow
def test_open_gaps_are_reported_once_and_from_the_cache_too(caplog, computed):
    for results in (4, 0):
        caplog.clear()
        table = tetris.sweep({"gap": [0.001, 0.5]}, ["certified"], 2, setup="two-units", effort=0.01, workers=1)
        assert computed() == results and set(table.algorithm) == {"certified"}
        assert caplog.text.count("its cap") == 1 and "in 2 of 4 trials, certified stopped" in caplog.text


def test_the_table_is_tidy_and_matches_solve():
    table = tetris.sweep(**SMALL, workers=1, slots=9)
    columns = ["requests", "trial", "algorithm", "expected_fidelity_sum", "expected_accepted", "setup", "seed", "rules"]
    assert list(table) == [*columns, "nodes", "slots"] and len(table) == 32
    row = table.query("requests == 12 and trial == 3 and algorithm == 'flto'").iloc[0]
    assert (
        row.expected_fidelity_sum
        == tetris.solve(tetris.generate(trial=3, requests=12, nodes=30, slots=9)).expected_fidelity_sum
    )


@pytest.mark.slow
def test_one_worker_or_two():
    same(tetris.sweep(**SMALL, workers=1, cache=False), tetris.sweep(**SMALL, workers=2, cache=False))


@pytest.mark.slow
def test_any_hash_seed_and_a_generic_cpu():
    sweep = "tetris.sweep({'routing': ['greedy', 'qcast', 'fidelity']}, trials=3, workers=1, cache=False)"
    code = f"import tetris; print({sweep}.to_csv(float_format='%.17g'))"
    here = python("-c", code, env={"PYTHONHASHSEED": "1"}, check=True).stdout
    assert python("-c", code, env={"PYTHONHASHSEED": "2", "NUMBA_CPU_NAME": "generic"}, check=True).stdout == here


def test_only_what_is_new_is_computed(computed, own_cache, monkeypatch):
    sweep = partial(tetris.sweep, **SMALL, workers=1)
    first = sweep()
    assert computed() == 32
    same(sweep(), first)
    assert computed() == 0
    for change, count in [({"trials": 5}, 8), ({"start": "any"}, 8), ({"seed": 1}, 32), ({"cache": False}, 32)]:
        sweep(**change)
        assert computed() == count
    sweep(grid={"slot_ms": [2, 1]}, requests=5)  # shares one point
    assert computed() == 16
    monkeypatch.setitem(cache.SOURCES, "physics.py", b"edited")
    cache.library_hash.cache_clear()
    try:
        sweep()
    finally:
        cache.library_hash.cache_clear()
    assert computed() == 32 and (own_cache / ".gitignore").read_text() == "*\n"


def test_a_damaged_entry_is_computed_again(computed, own_cache):
    first = tetris.sweep(**SMALL, workers=1)
    altered, cut, noise, swapped = sorted(own_cache.glob("[!.]*"))[:4]
    swapped.write_bytes(altered.read_bytes())
    altered.write_text(altered.read_text().replace("\n[2, ", "\n[2, 9"))
    cut.write_bytes(cut.read_bytes()[:-9])
    noise.write_bytes(bytes(range(256)))
    computed()
    same(tetris.sweep(**SMALL, workers=1), first)
    assert computed() == 1 + 1 + 4 + 4
    same(tetris.sweep(**SMALL, workers=1), first)
    assert computed() == 0


def test_sweeps_can_share_a_cache(computed):
    with ThreadPoolExecutor(2) as pool:
        one, other = pool.map(lambda _: tetris.sweep(**SMALL, workers=1), range(2))
    computed()
    same(one, other)
    same(tetris.sweep(**SMALL, workers=1), one)
    assert computed() == 0


def test_a_cache_that_cannot_be_written_loses_nothing(tmp_path, caplog):
    (tmp_path / "file").touch()
    assert len(tetris.sweep(**SMALL, workers=1, cache=tmp_path / "file" / "cache")) == 32
    assert caplog.text.count("not cached") == 1


def test_a_trial_that_raises_is_named_and_loses_no_other(computed):
    unlucky = tetris.generate(trial=2, nodes=30, requests=12, seed=7).requests

    def fragile(instance):
        return 1 / 0 if instance.requests == unlucky else {}

    sweep = partial(tetris.sweep, **SMALL | {"algorithms": [fragile, "flto"]}, seed=7, workers=1, version="1")
    for count in (16, 1):
        with pytest.raises(
            tetris.TrialError, match=r"(?s)fragile at .*requests=12, .*seed=7, .*trial=2.*ZeroDivision"
        ) as caught:
            sweep()
        assert len(caught.value.table) == 15 and computed() == count


@pytest.mark.parametrize(
    "bad", [{"grid": {"slot": [1]}}, {"grid": {"slots": 5}}, {"algorithms": ["best"]}, {"trials": 0}, {"requests": 3}]
)
def test_bad_arguments_are_refused_before_any_work(bad, computed):
    with pytest.raises(tetris.InputError):
        tetris.sweep(**SMALL | bad, workers=1)
    assert computed() == 0


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("how", ["kill", "ctrl-c"])
def test_an_interrupted_sweep_leaves_no_worker_and_resumes(how, slowly, own_cache):
    start = partial(subprocess.Popen, [sys.executable, "-c", SLOW_SWEEP])
    heard = partial(signal.signal, signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    with start(start_new_session=True, stderr=subprocess.DEVNULL, preexec_fn=heard) as first:
        wait_until(lambda: kept(own_cache) >= 10)
        children = psutil.Process(first.pid).children(recursive=True)
        first.kill() if how == "kill" else os.killpg(first.pid, signal.SIGINT)
    assert len(children) >= 2 and 10 <= kept(own_cache) < 60

    def gone(child):
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(lambda: all(map(gone, children)))
    same(tetris.sweep({}, ["slowly:slow"], 60, nodes=20, version="1"), slowly)
    assert kept(own_cache) == 60  # so only the rest was computed


@pytest.mark.slow
def test_on_a_cluster_that_loses_a_worker(slowly, own_cache, dask):
    with dask(2, "--no-nanny") as (address, started, _):
        at_kill = []

        def kill_one():
            wait_until(lambda: kept(own_cache) >= 10)
            started[0].kill()
            at_kill.append(kept(own_cache))

        threading.Thread(target=kill_one).start()
        same(tetris.sweep({}, ["slowly:slow"], trials=60, nodes=20, cluster=address, version="1"), slowly)
        assert at_kill[0] < 60 and started[0].poll() is not None


def test_all_of_a_clone_shares_one_cache(tmp_path, monkeypatch):
    monkeypatch.delenv("TETRIS_CACHE", raising=False)
    for here, top in [(ROOT / "notebooks", ROOT), (ROOT, ROOT), (tmp_path, tmp_path)]:
        monkeypatch.chdir(here)
        assert cache.Cache(True).folder == top / ".tetris-cache"


def test_an_instance_is_checked_once(monkeypatch):
    made, check = [], tetris.Instance.__post_init__
    monkeypatch.setattr(tetris.Instance, "__post_init__", lambda instance: made.append(check(instance)))
    tetris.sweep(trials=1, seed=11, nodes=30, rules="published", workers=1)
    assert len(made) == 1


EDITOR = """
import pathlib, shutil, tetris
sweep = lambda seed: tetris.sweep({}, ["linear"], 4, seed, nodes=10, workers=2)
sweep(0)
opened = pathlib.Path(tetris.__file__).with_name("physics.py")
(opened.parent / ".ipynb_checkpoints").mkdir()
shutil.copy(opened, opened.parent / ".ipynb_checkpoints" / "physics-checkpoint.py")
(opened.parent / ".#physics.py").symlink_to("nowhere")
assert len(sweep(1)) == 4
opened.with_name("untitled.py").touch()
assert len(sweep(2)) == 4
"""


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="makes a symbolic link")
def test_an_editors_files_change_nothing_and_a_new_module_costs_only_the_workers(tmp_path):
    shutil.copytree(ROOT / "tetris", tmp_path / "tetris", ignore=shutil.ignore_patterns("__pycache__"))
    result = python("-c", EDITOR, cwd=tmp_path)
    assert result.returncode == 0 and result.stderr.count("this sweep has no workers") == 1, result.stderr
