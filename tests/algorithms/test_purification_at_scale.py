"""`certified` with `max_pairs` on networks of the paper's size, which takes minutes."""

from functools import partial

import numpy as np
import pytest

import tetris
from tests.algorithms.test_purification import certified

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "coherence_ms, threshold, known", [(40, 0.5, 7.27), (40, 0.8, 2.59), (400, 0.8, 6.64), (400, 0.9, 2.97)]
)
def test_at_full_size_against_an_independent_greedy(coherence_ms, threshold, known):
    """The known means came with the specification, from a greedy over exact labels."""
    draw = partial(tetris.generate, "published", coherence_ms=coherence_ms, fidelity_threshold=threshold)
    schedules = [certified(draw(seed), max_pairs=4) for seed in range(30)]
    assert np.mean([schedule.expected_fidelity_sum for schedule in schedules]) >= 0.99 * known
    assert np.mean([schedule.upper_bound for schedule in schedules]) >= known
