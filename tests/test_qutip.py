"""Eqs. 2, 5 and 6, and the formulas of gates and purification, against density matrices."""

import math
from dataclasses import replace
from itertools import product

import pytest
from pytest import approx

import tetris
from tetris.physics import purify, swap_fidelity

q = pytest.importorskip("qutip", reason="QuTiP has no wheel for this Python")
pytestmark = pytest.mark.slow
BELL = q.bell_state("00")
ONE = q.qeye(2)
PAULIS = ONE, q.sigmax(), q.sigmay(), q.sigmaz()


def werner(f):
    return f * BELL.proj() + (1 - f) / 3 * (q.qeye([2, 2]) - BELL.proj())


def swapped(left, right):
    """Measure the two middle qubits in the Bell basis, and correct the last for each outcome."""
    state, result = q.tensor(left, right), 0
    for pauli in PAULIS:
        outcome = q.tensor(ONE, (q.tensor(ONE, pauli) * BELL).proj(), pauli)
        result += (outcome * state * outcome.dag()).ptrace([0, 3])
    return result


def noisy(state, qubit, strength):
    """One qubit of a pair through a depolarizing channel."""
    errors = [q.expand_operator(pauli, [2, 2], qubit) for pauli in PAULIS]
    return (1 - strength) * state + strength * sum(error * state * error for error in errors) / 4


def depolarized(state, strength):
    return noisy(noisy(state, 0, strength), 1, strength)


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


def purified(first, second, gate):
    """BBPSSW on qubits (0, 1) and (2, 3): the first pair's fidelity if it is kept, and the chance of that."""
    state = q.tensor(first, second)
    for control, target in [(0, 2), (1, 3)]:
        cnot = q.expand_operator(q.gates.cnot(), [2] * 4, [control, target])
        # A gate that fails leaves both of its qubits in a random state.
        paulis = [q.expand_operator(q.tensor(a, b), [2] * 4, [control, target]) for a, b in product(PAULIS, repeat=2)]
        state = (
            gate[control] * cnot * state * cnot.dag() + (1 - gate[control]) * sum(p * state * p for p in paulis) / 16
        )
    agree = [q.tensor(ONE, ONE, q.basis([2, 2], [bit, bit]).proj()) for bit in (0, 1)]
    kept = sum(outcome * state * outcome for outcome in agree).ptrace([0, 1])
    return q.expect(kept, BELL) / kept.tr().real, kept.tr().real


@pytest.mark.parametrize("first, second, gates", [(0.7, 0.7, (1, 1)), (0.95, 0.8, (1, 1)), (0.9, 0.6, (0.97, 0.9))])
def test_purification_is_bbpssw(first, second, gates):
    assert purify(first, second, math.prod(gates)) == approx(purified(werner(first), werner(second), gates), abs=1e-9)


def test_uneven_memories_and_a_noisy_gate():
    """At κ = 1, each qubit depolarizes at its own node's rate. The gate depolarizes the two that it measures."""
    times, gate, links = [20, 200, 55], 0.93, [0.95, 0.9]

    def wait(state, ends):
        for qubit, v in enumerate(ends):
            state = noisy(state, qubit, 1 - math.exp(-2 / times[v] / 2))
        return state

    left, right = wait(werner(links[0]), (0, 1)), wait(werner(links[1]), (1, 2))
    joined = gate * swapped(left, right) + (1 - gate) * swapped(noisy(left, 1, 1), noisy(right, 0, 1))
    line = tetris.chain(links, decoherence=tetris.Decoherence(kappa=1))
    nodes = [replace(node, coherence_ms=ms, gate_fidelity=gate) for node, ms in zip(line.nodes, times)]
    found = tetris.fidelity(replace(line, nodes=nodes), tetris.Numerology(range(3), (1, 1), (2,), 4))
    assert found == approx(q.expect(wait(joined, (0, 2)), BELL), abs=1e-9)
