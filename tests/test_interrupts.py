import signal

import highspy
import numpy as np
import pytest

from tests.support import python
from tetris._support.highs import LinearProgram

pytestmark = pytest.mark.slow

# Python hears a signal on entering a function, so press Ctrl-C at each place where a job enters one.
# In a process of its own, because the fault to catch is a crash.
PRESS_EVERYWHERE = """
import signal
import sys
import tetris

def press(frame, event, _):
    place = frame.f_code, frame.f_back.f_code, frame.f_back.f_lineno
    if event == "call" and place not in pressed:
        sys.setprofile(None)
        pressed.add(place)
        signal.getsignal(signal.SIGINT)(signal.SIGINT, frame)

def run(job):
    sys.setprofile(press)
    result = job()
    sys.setprofile(None)
    return result

signal.signal(signal.SIGINT, signal.default_int_handler)
instance = tetris.generate(nodes=10, requests=4, memory=2)
for job in [
    lambda: tetris.solve(instance),
    lambda: tetris.solve(instance, "fnpr"),
    lambda: tetris.solve(instance, "search", effort=0.1),
    lambda: tetris.solve(instance, "certified"),
    lambda: tetris.policy_bound(instance),
    lambda: tetris.simulate(instance, "swap-asap", runs=10).fidelity_sum,
    lambda: tetris.route(instance, "qcast"),
]:
    before, pressed, heard = job(), set(), 0
    while True:
        try:
            after = run(job)
            break
        except KeyboardInterrupt:
            heard += 1
    print(heard, len(pressed), after == before)
"""


def test_ctrl_c_anywhere_is_a_keyboard_interrupt_and_harms_no_later_result():
    result = python("-X", "faulthandler", "-c", PRESS_EVERYWHERE)
    assert result.returncode == 0, result.stderr
    for heard, pressed, is_unharmed in map(str.split, result.stdout.splitlines()):
        assert int(heard) == int(pressed) > 0
        assert is_unharmed == "True"


def test_ctrl_c_stops_the_integer_solver():
    rng = np.random.default_rng(0)
    program = LinearProgram(np.full(30, 2500))
    program.add(rng.uniform(1, 2, 200), [(np.arange(30), rng.integers(1, 99, 30)) for _ in range(200)])
    program.highs.cbMipImprovingSolution.subscribe(lambda _: signal.raise_signal(signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        with pytest.raises(KeyboardInterrupt):
            program.solve_integer(np.zeros(200), np.inf, 0, 10_000)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert program.highs.getModelStatus() == highspy.HighsModelStatus.kInterrupt
