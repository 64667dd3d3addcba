"""Which of Fig. 1's two trees wins, and the explanations that Fig. 12 tests."""

import numpy as np
import pytest

from tetris.physics import Decoherence
from tetris_book.chains import explanations, tree_lead

pytestmark = pytest.mark.slow

PATHS = np.random.default_rng(0).uniform(0.7, 0.99, (200, 4)).tolist()


@pytest.mark.parametrize("kappa", [1.2, 2, 3])
@pytest.mark.parametrize("slot_ms", [0.8, 2])
def test_both_explanations_name_the_winner(slot_ms, kappa):
    signs = np.sign([list(explanations(path, slot_ms, kappa).values()) for path in PATHS])
    assert set(signs[:, 0]) == {-1, 1} and (signs == signs[:, :1]).all()


def test_the_trees_tie_when_the_last_link_equals_the_first_pair_whatever_the_third():
    head = Decoherence().swap(0.98, 0.96, 2)
    for third in (0.7, 0.9, 0.99):
        leads = [tree_lead([0.98, 0.96, third, head + step], 2) for step in (-0.001, 0, 0.001)]
        assert list(np.sign(leads)) == [1, 0, -1]


def test_likeness_wins_nothing_unless_old_pairs_decay_faster():
    links = [0.98, 0.98, 0.95, 0.8]
    at_1, below_1 = explanations(links, 2, kappa=1), explanations(links, 2, kappa=0.7)
    assert at_1["likeness"] > 0 == at_1["lead"] and below_1["likeness"] > 0 > below_1["lead"]
