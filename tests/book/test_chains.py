"""Which of Fig. 1's two trees wins, and the explanations that Fig. 12 tests."""

import numpy as np
import pytest

import tetris
from tests.support import defined_on
from tetris.physics import Decoherence

pytestmark = pytest.mark.slow

SKEWED = tetris.Numerology(range(5), (1, 1, 2, 3), (2, 3, 4), 5)
COMPLETE = tetris.Numerology(range(5), (1, 1, 1, 1), (2, 3, 2), 4)
PATHS = np.random.default_rng(0).uniform(0.7, 0.99, (200, 4)).tolist()


def from_the_page(name, slot_ms):
    """A function of Fig. 12's notebook, for slots of this length."""
    return getattr(defined_on("fig12", slot_ms=slot_ms, skewed=SKEWED, complete=COMPLETE), name)


@pytest.mark.parametrize("kappa", [1.2, 2, 3])
@pytest.mark.parametrize("slot_ms", [0.8, 2])
def test_both_explanations_name_the_winner(slot_ms, kappa):
    explanations = from_the_page("explanations", slot_ms)
    signs = np.sign([explanations(path, kappa) for path in PATHS])
    assert set(signs[:, 0]) == {-1, 1} and (signs == signs[:, :1]).all()


def test_the_trees_tie_when_the_last_link_equals_the_first_pair_whatever_the_third():
    head, lead = Decoherence().swap(0.98, 0.96, 2), from_the_page("lead", 2)
    for third in (0.7, 0.9, 0.99):
        leads = [lead([0.98, 0.96, third, head + step], 2) for step in (-0.001, 0, 0.001)]
        assert list(np.sign(leads)) == [1, 0, -1]


def test_likeness_wins_nothing_unless_old_pairs_decay_faster():
    links = [0.98, 0.98, 0.95, 0.8]
    explanations = from_the_page("explanations", 2)
    (tie, _, likeness), (loss, _, still_alike) = explanations(links, kappa=1), explanations(links, kappa=0.7)
    assert likeness > 0 == tie and still_alike > 0 > loss
