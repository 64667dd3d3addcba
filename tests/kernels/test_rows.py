"""The small kernels against the plain functions that they say they equal."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import tetris
from tests.support import enumerate_plans, random_instance
from tetris.algorithms.bound import least_costs
from tetris.kernels import rows
from tetris.kernels.paths import line_of, path_arrays
from tetris.kernels.recurrence import COST
from tetris.paper import symbols
from tetris.paper.recurrences import cost, f_hat
from tetris.paper.section6_flto import efficiency_index

pytestmark = pytest.mark.parametrize("seed", range(12))


def one_request(seed):
    path = tuple(range(2 + seed % 3))
    return replace(random_instance(seed), requests=[tetris.Request(0, path[-1], [path])]), path


def test_a_row_is_its_numerology(seed):
    instance, path = one_request(seed)
    paths, c = path_arrays(instance), symbols.memory_left(instance, {})
    line = line_of(paths, 0)
    nodes = line.nodes
    every = [m for m, _, _ in enumerate_plans(instance, path, np.full((5, 5), 2))]
    for m, row in zip(every, rows.rows_of(every), strict=True):
        memory = instance.memory()
        assert tetris.Numerology(*rows.numerology_fields(path, rows.as_lists(row))) == m
        assert rows.delivered_fidelity(row, line) == approx(tetris.fidelity(instance, m), abs=1e-12)
        assert rows.fits(row, nodes, memory) == symbols.fits(symbols.θ(m), c)
        if rows.fits(row, nodes, memory):
            index = symbols.expected_fidelity(instance, m) / rows.resource_cost(row, nodes, memory)
            assert index == approx(efficiency_index(instance, m, c), rel=1e-12)
        rows.reserve(row, nodes, memory, 1)
        assert dict(zip(c, memory.flat)) == symbols.memory_left(instance, {0: m})


def test_a_wait_is_eq5(seed):
    instance = random_instance(seed)
    decay = rows.decay_between(rows.hardware_of(instance, instance.nodes), 0, 1)
    for fidelity in np.linspace(0.26, 0.99, 20):
        waited = rows.fidelity_of(rows.wait(rows.loss_of(fidelity), decay))
        assert waited == approx(instance.decoherence.wait(fidelity, instance.slot_ms), abs=1e-12)


def test_the_bounds_costs_are_eq11(seed):
    instance, path = one_request(seed)
    c, prices = symbols.memory_left(instance, {}), np.random.default_rng(seed).random((5, 5))
    β = dict(zip(c, prices.flat))
    m = f_hat(instance, path, c, β)
    assert least_costs(COST, path_arrays(instance), instance.memory(), prices)[0] == approx(cost(m, β) if m else np.inf)
