from collections import Counter
from dataclasses import replace

import pytest
from pytest import approx

from tests.algorithms.stages import Stages
from tests.support import random_instance, shares_of
from tetris.paper.section5_fnpr import garg_konemann


def with_distinct_ends(seed):
    """No two requests have a path in common, so no tie between paths decides a step."""
    instance = random_instance(seed, requests=8, slots=6)
    return replace(instance, requests=list({frozenset([r.source, r.target]): r for r in instance.requests}.values()))


def fast_and_plain(instance, omega):
    return shares_of(Stages(instance, omega=omega)), garg_konemann(instance, omega)


@pytest.mark.slow
@pytest.mark.parametrize("omega", [0.3, 0.7])
@pytest.mark.parametrize("seed", range(10))
def test_it_takes_the_papers_steps(seed, omega):
    fast, plain = fast_and_plain(with_distinct_ends(seed), omega)
    assert list(fast) == list(plain) and fast == approx(plain, rel=1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_identical_requests_share_what_the_paper_gives_them_together(seed):
    instance = with_distinct_ends(seed)

    def mixture(x):
        together = Counter()
        for (_, m), share in x.items():
            together[m] += share / sum(x.values())
        return together

    fast, plain = fast_and_plain(replace(instance, requests=3 * instance.requests), 0.5)
    assert mixture(fast) == approx(mixture(plain), rel=1e-9)
