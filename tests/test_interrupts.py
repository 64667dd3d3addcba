import signal

import highspy
import numpy as np
import pytest

from tests.support import python
from tetris._support.highs import LinearProgram

pytestmark = pytest.mark.slow

# A timer calls whatever handles Ctrl-C just then. In a process of its own, because the fault to catch is a crash.
PRESS_AT_ANY_MOMENT = """
import signal
import numpy as np
import tetris

signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGALRM, lambda _, frame: signal.getsignal(signal.SIGINT)(signal.SIGINT, frame))
instance = tetris.generate(requests=10, memory=2)
jobs = {
    "flto": lambda: tetris.solve(instance),
    "fnpr": lambda: tetris.solve(instance, "fnpr"),
    "search": lambda: tetris.solve(instance, "search", effort=0.1),
    "certified": lambda: tetris.solve(instance, "certified", gap=0.5),
    "simulate": lambda: tetris.simulate(instance, "swap-asap", runs=100),
    "route": lambda: tetris.route(instance, "qcast"),
}
for name, job in jobs.items():
    before = job()
    for delay in np.linspace(0.001, 0.004, 100):
        try:
            signal.setitimer(signal.ITIMER_REAL, delay)
            while signal.getitimer(signal.ITIMER_REAL)[0]:
                job()
        except KeyboardInterrupt:
            pass
    print(name, job() == before)
"""


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a POSIX timer")
def test_ctrl_c_at_any_moment_is_a_keyboard_interrupt_and_harms_no_later_result():
    result = python("-X", "faulthandler", "-c", PRESS_AT_ANY_MOMENT)
    assert result.returncode == 0, result.stderr
    assert result.stdout.split()[1::2] == ["True"] * 6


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
