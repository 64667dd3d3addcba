"""The purchases that the book steps through are those of the library."""

import numpy as np
import pytest

from tests.support import crowded_chain
from tetris.paper.section5_fnpr import garg_konemann
from tetris_book.examples import four_requests
from tetris_book.purchases import markets
from tetris_book.stages import Stages

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("instance", "ε"), [(four_requests(), 0.3), (crowded_chain(slots=5, memory=2), 0.7)])
def test_the_last_market_has_the_librarys_shares_and_prices(instance, ε):
    *earlier, last = markets(instance, ε)
    assert list(last.shares().items()) == list(garg_konemann(instance, ε).items())
    assert earlier[-1].total_cost < 1 <= last.total_cost
    assert [market.copies.total() for market in earlier] == list(range(len(earlier)))

    packing = Stages(instance, omega=ε).packing
    assert len(earlier) == packing.steps
    prices, expected = np.array(list(last.β.values())), packing.prices.ravel()
    is_priced = expected > 0  # the fast code drops the prices of a node that no purchase uses
    assert prices[is_priced] / prices.max() == pytest.approx(expected[is_priced] / expected.max())
