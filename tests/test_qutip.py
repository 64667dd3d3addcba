"""Eqs. 2, 5 and 6 against density matrices."""

import math

import pytest
from pytest import approx

import tetris
from tetris.physics import swap_fidelity

q = pytest.importorskip("qutip", reason="QuTiP has no wheel for this Python")
pytestmark = pytest.mark.slow
BELL = q.bell_state("00")
ONE = q.qeye(2)


def werner(f):
    return f * BELL.proj() + (1 - f) / 3 * (q.qeye([2, 2]) - BELL.proj())


def swapped(left, right):
    """Measure the two middle qubits in the Bell basis, and correct the last for each outcome."""
    state, result = q.tensor(left, right), 0
    for pauli in (ONE, q.sigmax(), q.sigmay(), q.sigmaz()):
        outcome = q.tensor(ONE, (q.tensor(ONE, pauli) * BELL).proj(), pauli)
        result += (outcome * state * outcome.dag()).ptrace([0, 3])
    return result


def depolarized(state, strength):
    """Each qubit of a pair through a depolarizing channel."""
    for side in (lambda p: q.tensor(p, ONE), lambda p: q.tensor(ONE, p)):
        noise = sum(side(p) * state * side(p) for p in (ONE, q.sigmax(), q.sigmay(), q.sigmaz())) / 4
        state = (1 - strength) * state + strength * noise
    return state


@pytest.mark.parametrize("left, right", [(1, 1), (0.98, 0.7), (0.25, 0.9), (0.5, 0.5)])
def test_eq2_is_a_bell_measurement(left, right):
    assert (swapped(werner(left), werner(right)) - werner(swap_fidelity(left, right))).norm() == approx(0, abs=1e-7)


@pytest.mark.parametrize("kappa", [1, 2])
def test_a_tree_with_waits(kappa):
    def wait(state, slots):
        """The channel that Eq. 1 implies: a fixed one at κ = 1, else one that depends on the pair's age."""
        age = (-math.log((4 * q.expect(state, BELL) - 1) / 3)) ** (1 / kappa)
        return depolarized(state, 1 - math.exp((age**kappa - (age + slots * 2 / 40) ** kappa) / 2))

    links = [0.98, 0.9, 0.95, 0.97]
    a, b, c, d = map(werner, links)
    left, right = swapped(wait(a, 2), wait(b, 1)), swapped(wait(c, 1), wait(d, 1))  # in slots 3 and 5
    expected = q.expect(wait(swapped(wait(left, 3), wait(right, 1)), 1), BELL)  # in 6, delivered in 8

    instance = tetris.chain(links, prob=1, swap_prob=1, decoherence=tetris.Decoherence(kappa=kappa))
    plan = tetris.Numerology(range(5), (1, 2, 4, 4), (3, 6, 5), 8)
    assert tetris.fidelity(instance, plan) == approx(expected, abs=1e-9)
    schedule = tetris.make_schedule(instance, {0: plan})
    assert tetris.simulate(instance, "plan", schedule, runs=1).fidelity_sum == approx(expected, abs=1e-9)
