"""These sweeps are those of Figs. 8 to 10, so they use the cache that the notebooks fill."""

import pytest

from tetris_book import authors_results


@pytest.mark.slow
def test_every_comparable_point_agrees_and_the_equations_do_not():
    compared = authors_results.compare(rules="published")
    assert len(compared) == (8 * 5 - 1) * 5 * 2 and compared.agrees.all()
    assert authors_results.compare(rules="equations").agrees.mean() < 0.6
