import pytest
from pytest import approx

import tetris
from tests.support import enumerate_plans
from tetris import Numerology
from tetris_book.examples import COMPLETE, SKEWED


def test_fig1_grids():
    assert " / ".join("".join(map(str, row)) for row in SKEWED.memory().T) == "12100 / 12210 / 10221 / 10021 / 10001"
    assert " / ".join("".join(map(str, row)) for row in COMPLETE.memory().T) == "12221 / 12221 / 10201 / 10001"


@pytest.mark.parametrize("hops", [1, 2, 3, 4])
def test_lemma1(hops):
    instance, path = tetris.chain([0.9, 0.98, 0.8, 0.95][:hops], slots=6), tuple(range(hops + 1))
    plans = enumerate_plans(instance, path)
    for plan, fidelity, held in plans:
        grid = plan.memory(6)
        assert {(k, t + 1): grid[k, t] for k, t in zip(*grid.nonzero())} == held
        assert Numerology.from_memory(path, grid) == Numerology.from_tree(plan.tree()) == plan
        assert tetris.fidelity(instance, plan) == approx(fidelity, abs=1e-12)
    assert (
        len({plan.memory(6).tobytes() for plan, *_ in plans}) == len({plan.tree() for plan, *_ in plans}) == len(plans)
    )


@pytest.mark.parametrize(
    "grid", [[[1, 1, 1], [1, 1, 0], [1, 1, 1]], [[1, 1, 1], [0, 0, 0], [1, 1, 1]], [[1, 1], [2, 2], [1, 1]]]
)
def test_a_grid_of_no_tree_is_refused(grid):
    with pytest.raises(ValueError, match="not the grid|exists only"):
        Numerology.from_memory("abc", grid)


def test_a_path_that_repeats_a_node_has_no_fidelity():
    with pytest.raises(tetris.InputError, match="node 0 is repeated"):
        tetris.fidelity(tetris.chain([0.97]), Numerology((0, 1, 0), (1, 1), (2,), 3))


@pytest.mark.parametrize("pairs", [(True,), (0,), (2, 2)])
def test_bad_counts_of_pairs_are_refused(pairs):
    with pytest.raises(tetris.InputError, match="pairs: expected"):
        Numerology("ab", (1,), (), 3, pairs=pairs)
