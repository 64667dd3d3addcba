"""These sweeps are those of Figs. 8 to 10, so they use the cache that the notebooks fill."""

import pytest

import tetris
from tetris_book import authors_results
from tetris_book.figures import beside_the_program


@pytest.mark.slow
def test_every_comparable_point_agrees_and_the_equations_do_not():
    compared = beside_the_program("published")
    assert len(compared) == (8 * 5 - 1) * 5 * 2 and compared.agrees.all()
    by_the_equations = authors_results.compare({"slots": tetris.sweep({"slots": [13]}, ["flto"], setup="published")})
    assert len(by_the_equations) == 2 and not by_the_equations.agrees.any()
