"""The paper's claims, each as a list of tests on our own results. `verdicts` has the rules that decide them."""

from collections.abc import Iterator
from functools import cache, partial
from itertools import product
from typing import Any, NamedTuple

import pandas as pd

import tetris
from tetris.experiments.statistics import mean, ratio
from tetris.plots.style import title_of
from tetris.schedule import FIDELITY, METRICS

from .estimates import Estimate
from .examples import COMPLETE, EXAMPLE_LINKS, EXAMPLE_SLOT_MS, SKEWED, named_chain
from .figures import BASELINES, DECADES, FIGS_9_AND_10, GRIDS, OURS
from .verdicts import CONFIDENCE, FAILS, LOOKS, NEGATIVE, PASSES, POSITIVE, TOLERANCE, Finding, Range, settle, weakest

Point = dict[str, Any]
HEAVY_TAILS = 4  # Fig. 11 has this many times the other figures' trials, and so have its tests


class Test(NamedTuple):
    """One part of a claim: what is tested, what the paper says, and what we find."""

    test: str
    paper: str
    ours: str
    outcome: str


class Results:
    """The samples that the tests need. `common` goes to `sweep`, so the figures' cached results serve here too."""

    def __init__(self, trials: int, **common: Any) -> None:
        self.common, self.looks = common, [trials * look for look in LOOKS]
        self._sweep = cache(partial(tetris.sweep, None, **common))

    def sample(self, point: Point, trials: int, metric: str, *more: str) -> dict[str, Any]:
        """The results of the paper's five and of any `more` at a point, trial by trial."""
        table = self._sweep((*OURS, *BASELINES, *more), trials, **point)
        return dict(list(table.groupby("algorithm")[metric]))

    def margin(self, point: Point, ours: str, rival: str, trials: int, metric: str = FIDELITY) -> Estimate:
        """The margin of one curve over another."""
        sample = self.sample(point, trials, metric)
        share, error = ratio(sample[rival], sample[ours], CONFIDENCE)
        return Estimate(1 - share, error)

    def least(
        self, points: list[Point], ours: str, rivals: list[str], claimed: Range, metric: str = FIDELITY
    ) -> Finding:
        """Test the margin over every rival at every point."""
        margins = (partial(self.margin, point, ours, rival, metric=metric) for point, rival in product(points, rivals))
        return weakest(settle(margin, claimed, self.looks) for margin in margins)

    def greatest(self, points: list[Point], ours: str, rivals: list[str], size: float) -> Finding:
        """Test the size of the margin where, and over whom, the first look finds it greatest."""
        margins = (partial(self.margin, point, ours, rival) for point, rival in product(points, rivals))
        greatest = max(margins, key=lambda margin: margin(self.looks[0]).value)
        return settle(greatest, Range(size - TOLERANCE, size + TOLERANCE), self.looks)

    def change(self, x: str, name: str, metric: str, trials: int) -> Estimate:
        """How a curve changes from one end of a figure's grid to the other."""
        first, last = (self.sample({x: GRIDS[x][end]}, trials, metric)[name].to_numpy() for end in (0, -1))
        return Estimate(*mean(last - first, CONFIDENCE))

    def of_the_bound(self, slots: int, trials: int) -> Estimate:
        """FNPR's share of the certified bound. More effort would mostly improve the schedule, and not its bound."""
        sample = self.sample({"slots": slots, "effort": 0.1}, trials, FIDELITY, "certified-bound")
        return Estimate(*ratio(sample["fnpr"], sample["certified-bound"], CONFIDENCE))


def _sampled(test: str, paper: str, found: Finding, spec: str = ".0%") -> Test:
    return Test(test, paper, f"{found.estimate:{spec}} in {found.trials} trials", found.outcome)


def _exact(test: str, paper: str, ours: str, holds: bool) -> Test:
    return Test(test, paper, ours, PASSES if holds else FAILS)


def _along(*parameters: str) -> list[Point]:
    return [{x: value} for x in parameters for value in GRIDS[x]]


def _trend(results: Results, x: str, rises: bool, metrics: list[str] = METRICS) -> Iterator[Test]:
    for metric, ours in product(metrics, OURS):
        found = settle(partial(results.change, x, ours, metric), POSITIVE if rises else NEGATIVE, results.looks)
        test = f"{title_of(x)} from {GRIDS[x][0]} to {GRIDS[x][-1]}: {title_of(ours)}'s {title_of(metric).lower()}"
        yield _sampled(test, "rises" if rises else "falls", found, ".2f")


def _outperform(results: Results) -> Iterator[Test]:
    points = [{"routing": method, **point} for method in GRIDS["routing"] for point in _along("requests")]
    for ours, sizes in [("fnpr", (0.60, 0.78, 0.63)), ("flto", (0.60, 0.77, 0.62))]:
        found = results.least(points, ours, BASELINES, POSITIVE)
        yield _sampled(f"{title_of(ours)}'s least margin in Fig. 8", "above 0", found)
        for rival, size in zip(BASELINES, sizes):
            found = results.greatest(points, ours, [rival], size)
            yield _sampled(f"{title_of(ours)}'s greatest margin over {title_of(rival)}", f"{size:.0%}", found)


def _trends(results: Results) -> Iterator[Test]:
    for x in ["requests", "swap_prob", "slots", "memory", "min_fidelity"]:
        yield from _trend(results, x, rises=True)
    yield from _trend(results, "entangle_ms", rises=False)
    yield from _trend(results, "fidelity_threshold", rises=False, metrics=[FIDELITY])


def _longer_slots(results: Results) -> Iterator[Test]:
    return _trend(results, "slot_ms", rises=False)


def _each_has_merits(results: Results) -> Iterator[Test]:
    wins = {"fnpr": [("slot_ms", 0), ("slots", 0), ("min_fidelity", -1)], "flto": [("slot_ms", -1), ("slots", -1)]}
    for winner, loser in [OURS, OURS[::-1]]:
        for x, end in wins[winner]:
            found = results.least([{x: GRIDS[x][end]}], winner, [loser], POSITIVE)
            test = f"{title_of(x)} {GRIDS[x][end]}: {title_of(winner)}'s margin over {title_of(loser)}"
            yield _sampled(test, "above 0", found, ".2%")


def _low_probabilities(results: Results) -> Iterator[Test]:
    # Fig. 11 came from the later revision of the authors' code, whose setup and rules are both called "simulator".
    later = {key: "simulator" for key in ("setup", "rules") if results.common.get(key) == "published"}
    results = Results(results.looks[0] * HEAVY_TAILS, **results.common | later)
    low, wide = _along("link_prob"), [{"link_prob": prob} for prob in DECADES]
    for ours, floor in [("fnpr", 0.20), ("flto", 0.18)]:
        found = results.least(low, ours, BASELINES, Range(low=floor - TOLERANCE))
        yield _sampled(f"{title_of(ours)}'s least margin, 0.005 to 0.015", f"at least {floor:.0%}", found)
        yield _sampled(f"{title_of(ours)}'s greatest margin there", "75%", results.greatest(low, ours, BASELINES, 0.75))
        found = results.least(wide, ours, BASELINES, POSITIVE)
        yield _sampled(f"{title_of(ours)}'s least margin, 0.0001 to 1", "above 0", found)


def spread(slots: int, slot_ms: float, links_wait: bool) -> float:
    """Fig. 7's F_max/F_min."""
    chain = tetris.chain([0.97] * min(slots - 1, 6), slots=slots, slot_ms=slot_ms)
    path = range(len(chain.nodes))
    best, worst = tetris.best_fidelity(chain, path), tetris.worst_fidelity(chain, path, links_wait=links_wait)
    assert best and worst, "the chain is as short as the batch needs"
    return tetris.fidelity(chain, best) / tetris.fidelity(chain, worst)


def _near_optimum(results: Results) -> Iterator[Test]:
    for slots in (5, 13):
        found = settle(partial(results.of_the_bound, slots), Range(low=1 - TOLERANCE), results.looks)
        yield _sampled(f"FNPR's share of the certified bound, {slots} slots", "near 100%", found, ".1%")
    links_wait = results.common.get("rules", "equations") == "equations"  # by the authors' rules a link never does
    for slots, slot_ms in [(5, 1.0), (13, 2.0)]:
        ours = spread(slots, slot_ms, links_wait)
        test = f"Fmax/Fmin on links of 0.97, with {slots} slots of {slot_ms:g} ms"
        yield _exact(test, "near 1", f"{ours:.2f}", ours < 1 + TOLERANCE)


def two_trees(links: tuple[float, ...], slot_ms: float, kappa: float = 2.0) -> list[float]:
    """The fidelities of Fig. 1's skewed and complete trees."""
    chain = named_chain(links, slot_ms=slot_ms, decoherence=tetris.Decoherence(kappa=kappa))
    return [tetris.fidelity(chain, tree) for tree in (SKEWED, COMPLETE)]


def _example(results: Results) -> Iterator[Test]:
    """Section I works these out from the equations, with no program, so the rules do not bear on them."""
    printed, equal = "0.975, 0.787, 0.889, 0.891", (0.98,) * 4
    for ms, why in [(2.0, "as footnote 1 says"), (EXAMPLE_SLOT_MS, "as they imply")]:
        found = [tetris.Decoherence().wait(0.98, ms), two_trees(EXAMPLE_LINKS, ms)[0], *two_trees(equal, ms)]
        ours = ", ".join(f"{value:.3f}" for value in found)
        yield _exact(f"Section I's numbers at τ = {ms:g} ms, {why}", printed, ours, ours == printed)
    for links, paper in [(EXAMPLE_LINKS, "skewed"), (equal, "complete")]:
        skewed, complete = two_trees(links, EXAMPLE_SLOT_MS)
        ours = "skewed" if skewed > complete else "complete"
        yield _exact(f"The better tree on links {links}", paper, ours, ours == paper)


def _always_ahead(results: Results) -> Iterator[Test]:
    for metric, ours in product(METRICS, OURS):
        found = results.least(_along(*FIGS_9_AND_10), ours, BASELINES, POSITIVE, metric)
        yield _sampled(f"{title_of(ours)}'s least margin in the {title_of(metric).lower()}", "above 0", found)


CLAIMS = (
    _outperform,
    _trends,
    _longer_slots,
    _each_has_merits,
    _low_probabilities,
    _near_optimum,
    _example,
    _always_ahead,
)


def judge(number: int, results: Results) -> pd.DataFrame:
    """The tests of the claim that has this number on the scoreboard."""
    return pd.DataFrame(list(CLAIMS[number - 1](results)), columns=["Test", "The paper says", "We find", "Outcome"])
