import pytest

import tetris
from tests.support import bare, family, random_instance
from tetris import paper


@pytest.mark.slow
@pytest.mark.parametrize("start", ["first", "any"])
@pytest.mark.parametrize("name", ["nesting", "linear", "asap"])
def test_they_equal_the_papers(name, start):
    tight = [random_instance(seed, requests=9, slots=7, nodes=7) for seed in range(15)]
    for instance in [*tight, family("default")[0][0], family("short")[0][0]]:
        fast, plain = (tetris.solve(instance, algorithm, start=start) for algorithm in (name, getattr(paper, name)))
        assert bare(fast.accepted) == bare(plain.accepted)
