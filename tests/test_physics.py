import math
from fractions import Fraction

import pytest
from pytest import approx

import tetris
from tests.support import network
from tetris import physics
from tetris_book.claims import two_trees


def test_eq1_and_its_inverse():
    law = tetris.Decoherence(0.3, 0.6, 20, 1.5)
    assert law.fidelity(20) == approx(0.3 + 0.6 / math.e)
    assert law.age_ms(law.fidelity(7.0)) == approx(7.0)
    assert law.age_ms(0.9) == 0
    assert law.wait(0.28, 5) == 0.28


def test_eq3():
    assert physics.link_prob(30, 8, 0.045) == approx(1 - (1 - math.exp(-1.35)) ** 8)
    assert physics.link_prob(2000, 8, 0.045) == approx(float(1 - (1 - Fraction(math.exp(-90))) ** 8), rel=1e-12, abs=0)
    assert (physics.link_prob(0, 8, 0.045), physics.link_prob(0, 0, 0.045), physics.link_prob(9, 0, 0.045)) == (1, 0, 0)
    assert [physics.attempts_per_slot(*ms) for ms in [(0.3, 0.1), (2, 0.1), (2, 0.7), (0.1, 0.25)]] == [3, 20, 2, 0]


def test_eq4():
    assert network([("a", "b", 0.5), ("b", "c", 0.25)], []).path_prob("abc") == approx(0.5 * 0.25 * 0.9)


@pytest.mark.parametrize(
    "slot_ms, one_slot, unequal, equal",
    [
        (0.8, 0.974925, [0.787196, 0.785266], [0.888668, 0.890591]),
        (2, 0.966304, [0.725541, 0.722765], [0.827990, 0.834382]),
    ],
)
def test_section1_example(slot_ms, one_slot, unequal, equal):
    assert tetris.Decoherence().wait(0.98, slot_ms) == approx(one_slot, abs=1e-6)
    assert two_trees([0.98, 0.98, 0.95, 0.9], slot_ms) == approx(unequal, abs=1e-6)
    assert two_trees([0.98] * 4, slot_ms) == approx(equal, abs=1e-6)


def test_fig12():
    """The points that the paper's authors plot, in millionths."""
    skewed = "759751 767366 772817 776800 779758 781983 783669 784952 785925 786656 787196 787582 787842 787998"
    complete = "759751 767137 772350 776102 778845 780871 782373 783483 784294 784872 785266 785512 785638 785664"
    for n, (one, other) in enumerate(zip(skewed.split(), complete.split())):
        found = two_trees([0.98, 0.98, 0.95, 0.9], 0.8, 1 + n / 10)
        assert found == approx([int(one) / 1e6, int(other) / 1e6], abs=1e-6)
