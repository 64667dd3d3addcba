import os
import signal
import threading
from contextlib import contextmanager
from functools import partial

import highspy
import numpy as np
import pytest

import tetris
from tests.support import wait_until
from tetris._support.highs import LinearProgram
from tetris._support.interrupts import deferred_interrupt, plain_interrupts
from tetris.algorithms import flto
from tetris.beyond import search
from tetris.beyond.certified import master
from tetris.simulation.world import run_policy


@contextmanager
def handled_by(handler):
    before = signal.signal(signal.SIGINT, handler)
    try:
        yield
        assert signal.getsignal(signal.SIGINT) is handler
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.fixture(autouse=True)
def ctrl_c_is_heard():
    with handled_by(signal.default_int_handler):  # a background job ignores it
        yield


def press_ctrl_c():
    signal.getsignal(signal.SIGINT)(signal.SIGINT, None)


@pytest.mark.slow
@pytest.mark.parametrize("job", ["flto", "search", "policy"])
def test_ctrl_c_waits_for_a_kernel_that_it_would_crash(job, monkeypatch):
    instance, finished = tetris.generate(nodes=10, requests=4, memory=2), []

    def kernel(*_):
        press_ctrl_c()
        finished.append(job)

    with pytest.raises(KeyboardInterrupt):
        if job == "policy":
            run_policy(kernel, instance, runs=10, seed=0)
        else:
            monkeypatch.setattr(*{"flto": (flto, "_choose"), "search": (search, "_anneal")}[job], kernel)
            tetris.solve(instance, job)
    assert finished == [job]


def test_ctrl_c_does_not_wait_where_it_is_safe():
    steps = []
    with pytest.raises(KeyboardInterrupt), deferred_interrupt(unless=lambda: True):
        press_ctrl_c()
        steps.append("went on")
    assert "went on" not in steps


def test_a_users_own_handler_of_ctrl_c_is_left_alone():
    calls = []
    with handled_by(lambda *_: calls.append("heard")), deferred_interrupt(unless=lambda: False):
        press_ctrl_c()
        assert calls == ["heard"]


@pytest.mark.parametrize(("cause", "raised"), [(KeyboardInterrupt, KeyboardInterrupt), (ValueError, SystemError)])
def test_only_ctrl_c_is_unwrapped_from_numbas_system_error(cause, raised):
    inner = SystemError()
    inner.__cause__ = cause()
    with pytest.raises(raised), plain_interrupts():
        raise SystemError from inner


@pytest.mark.slow
@pytest.mark.parametrize(
    "job",
    [
        partial(tetris.solve, algorithm="certified"),
        tetris.policy_bound,
        partial(tetris.simulate, policy="adaptive"),
        lambda instance: tetris.unserved(instance, tetris.make_schedule(instance, {}), max_pairs=2),
    ],
    ids=["solve", "policy_bound", "simulate", "unserved"],
)
def test_ctrl_c_in_a_kernel_is_a_keyboard_interrupt(job, monkeypatch):
    def interrupted(*_):
        raise SystemError from KeyboardInterrupt()  # as numba does while a kernel returns an array

    monkeypatch.setattr(master, "price_path", interrupted)
    with pytest.raises(KeyboardInterrupt):
        job(tetris.chain([0.9, 0.9]))


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_does_not_wait_for_the_integer_solver_which_then_stops():
    rng, may_go_on = np.random.default_rng(0), threading.Event()
    program = LinearProgram(np.full(30, 2500))
    program.add(rng.uniform(1, 2, 200), [(np.arange(30), rng.integers(1, 99, 30)) for _ in range(200)])

    def deaf_for_a_while(_):
        if not may_go_on.is_set():
            os.kill(os.getpid(), signal.SIGINT)
            may_go_on.wait(120)

    program.highs.cbMipImprovingSolution.subscribe(deaf_for_a_while)
    with pytest.raises(KeyboardInterrupt):
        program.solve_integer(np.zeros(200), np.inf, 0, 10_000)
    assert program.highs.getModelStatus() == highspy.HighsModelStatus.kNotset
    may_go_on.set()
    wait_until(lambda: program.highs.getModelStatus() == highspy.HighsModelStatus.kInterrupt)


def test_highs_has_one_thread_whatever_a_user_gives_their_own():
    def users_run():
        theirs = highspy.Highs()
        theirs.silent(), theirs.setOptionValue("threads", 3), theirs.addVariable(0, 1)
        return theirs.run()

    program = LinearProgram(np.array([2]))
    program.add([1.0], [([0], [1.0])])
    assert users_run() == highspy.HighsStatus.kOk and program.solve()[0] == [2]
    assert users_run() == highspy.HighsStatus.kOk and program.highs.getOptions().threads == 1
