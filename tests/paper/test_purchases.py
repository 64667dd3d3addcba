"""The states of the paper's loop, which the book steps through, are those of the fast code."""

import numpy as np
import pytest

from tests.algorithms.stages import Stages
from tests.support import crowded_chain
from tetris.paper.section5_fnpr import purchases
from tetris_book.examples import four_requests

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("instance", "ε"), [(four_requests(), 0.3), (crowded_chain(slots=5, memory=2), 0.7)])
def test_the_last_market_has_the_kernels_prices(instance, ε):
    *earlier, last = purchases(instance, ε)
    assert earlier[-1].total_cost < 1 <= last.total_cost

    packing = Stages(instance, omega=ε).packing
    assert len(earlier) == packing.steps
    prices, expected = np.array(list(last.β.values())), packing.prices.ravel()
    is_priced = expected > 0  # the fast code drops the prices of a node that no purchase uses
    assert prices[is_priced] / prices.max() == pytest.approx(expected[is_priced] / expected.max())
