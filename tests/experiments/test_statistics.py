import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tetris.experiments import statistics
from tetris_book.estimates import Estimate


def mean(values):
    return Estimate(*statistics.mean(values))


def margin(ours, rival):
    share, error = statistics.ratio(rival, ours)
    return Estimate(1 - share, error)


def test_the_mean_has_students_interval():
    sample = [1.0, 4.0, 2.5, 3.0]
    assert (mean(sample).low, mean(sample).high) == approx(tuple(stats.ttest_1samp(sample, 0).confidence_interval()))
    assert (f"{mean(sample)}", f"{mean([2])}", f"{mean([0.5, 0.5]):.0%}") == ("2.62 ± 1.99", "2.00", "50 ± 0%")


def test_the_margins_interval_covers_the_truth():
    rng = np.random.default_rng(0)
    samples = rng.gamma(8, size=(2000, 50))
    estimates = [margin(ours, ours * rng.uniform(0.3, 0.7, 50)) for ours in samples]
    assert np.mean([e.low <= 0.5 <= e.high for e in estimates]) == approx(0.95, abs=0.02)


@pytest.mark.parametrize("trials, least", [(50, 0.9), (200, 0.93)])
def test_it_covers_on_heavy_tails_too(trials, least):
    """As in Fig. 11: one trial in ten has a request that is a hop shorter, and so worth a hundred times more."""
    rng, samples = np.random.default_rng(0), (2000, trials)
    is_short = rng.random(samples) < 0.1
    ours = np.where(is_short, 100, 1) * rng.lognormal(0, 0.5, samples)
    rival = ours * np.where(is_short, 0.6, 0.3) * rng.uniform(0.4, 1.6, samples)
    truth = 1 - (0.1 * 100 * 0.6 + 0.9 * 0.3) / (0.1 * 100 + 0.9)
    estimates = [margin(one, other) for one, other in zip(ours, rival)]
    assert least <= np.mean([e.low <= truth <= e.high for e in estimates]) <= 0.99

    share = rival.sum(axis=1, keepdims=True) / ours.sum(axis=1, keepdims=True)
    delta = stats.t.ppf(0.975, trials - 1) * stats.sem(rival - share * ours, axis=1) / ours.mean(axis=1)
    assert np.mean(abs(1 - share[:, 0] - truth) <= delta) < least  # the usual interval does not


def test_a_ratio_of_one_weighty_trial_has_no_interval():
    assert f"{margin([0, 0, 4], [0, 0, 1]):.0%}" == "75%" and f"{margin([0, 0], [0, 0])}" == "undefined"
