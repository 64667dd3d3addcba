"""The paper's claims, each as a list of tests on our own results. `verdicts` has the rules that decide them."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from tetris.errors import integer
from tetris.experiments.setups import Setup
from tetris.experiments.sweeps import sweep
from tetris.physics import Decoherence
from tetris.schedule import ACCEPTED, FIDELITY
from tetris_book.estimates import Estimate, margin, mean, ratio, values

from .chains import fidelity_ratios, two_trees
from .examples import EXAMPLE_LINKS, EXAMPLE_SLOT_MS
from .figures import BASELINES, DECADES, FIGS_9_AND_10, GRIDS, OURS
from .verdicts import (
    CONFIDENCE,
    FAILS,
    LOOKS,
    NEAR_1,
    NEGATIVE,
    PASSES,
    POSITIVE,
    Finding,
    Range,
    about,
    at_least,
    settle,
    verdict_of,
    weakest,
)

Point = dict[str, Any]
WORDS = {
    FIDELITY: "fidelity sum",
    ACCEPTED: "accepted requests",
    "fnpr": "FNPR",
    "flto": "FLTO",
    "nesting": "Nesting",
    "linear": "Linear",
    "asap": "ASAP",
}
NEAR = NEAR_1.low
HEAVY_TAILS = 4  # Fig. 11 has this many times the other figures' trials, and so have its tests


class Test(NamedTuple):
    """One part of a claim: what is tested, what the paper says, and what we find. Exact tests have no `trials`."""

    test: str
    paper: str
    ours: str
    outcome: str
    trials: int | None = None

    @property
    def passed(self) -> bool:
        """Whether the test bears the paper out."""
        return self.outcome == PASSES


class Results:
    """The samples that the tests need. `common` goes to `sweep`, so the figures' cached results serve here too."""

    def __init__(self, trials: int = 50, **common: Any) -> None:
        self.trials, self.common = integer("trials", trials, 1), common
        self.looks = [self.trials * look for look in LOOKS]
        table = cache(lambda point, names, trials: sweep({}, names, trials, **common, **dict(point)))
        self._values = cache(
            lambda point, names, trials, name, metric: values(table(point, names, trials), name, metric)
        )

    def sample(self, point: Point, names: list[str], trials: int, metric: str = FIDELITY) -> list[np.ndarray]:
        """These curves' results at a point, trial by trial. The paper's five are always measured together."""
        together = tuple(dict.fromkeys([*OURS, *BASELINES, *names]))
        return [self._values(tuple(point.items()), together, trials, name, metric) for name in names]

    def lead(self, point: Point, ours: str, rival: str, claimed: Range, metric: str = FIDELITY) -> Finding:
        """Test the margin of one curve over another."""

        def measure(trials: int) -> Estimate:
            one, other = self.sample(point, [ours, rival], trials, metric)
            return margin(one, other, CONFIDENCE)

        return settle(measure, claimed, self.looks)

    def leads_everywhere(self, points: list[Point], ours: str, claimed: Range, metric: str = FIDELITY) -> Finding:
        """Test the margin over every baseline at every point."""
        return weakest(self.lead(point, ours, rival, claimed, metric) for point, rival in product(points, BASELINES))

    def greatest_lead(self, points: list[Point], ours: str, rivals: list[str], claimed: Range) -> Finding:
        """Test the margin where, and over whom, the first look finds it greatest."""

        def first_look(case: tuple[Point, str]) -> float:
            one, other = self.sample(case[0], [ours, case[1]], self.trials)
            return margin(one, other).value

        point, rival = max(product(points, rivals), key=first_look)
        return self.lead(point, ours, rival, claimed)

    def end_to_end(self, x: str, name: str, metric: str, claimed: Range) -> Finding:
        """Test how a curve changes from one end of a figure's grid to the other."""

        def measure(trials: int) -> Estimate:
            first, last = (self.sample({x: GRIDS[x][end]}, [name], trials, metric)[0] for end in (0, -1))
            return mean(last - first, CONFIDENCE)

        return settle(measure, claimed, self.looks)


def _sampled(test: str, paper: str, found: Finding, spec: str = ".0%") -> Test:
    return Test(test, paper, format(found.estimate, spec), found.outcome, found.trials)


def _exact(test: str, paper: str, ours: str, holds: bool) -> Test:
    return Test(test, paper, ours, PASSES if holds else FAILS)


def _along(*parameters: str) -> list[Point]:
    return [{x: value} for x in parameters for value in GRIDS[x]]


def _trend(results: Results, x: str, metrics: list[str], rises: bool) -> Iterator[Test]:
    for metric, ours in product(metrics, OURS):
        found = results.end_to_end(x, ours, metric, POSITIVE if rises else NEGATIVE)
        test = f"Change in {WORDS[ours]}'s {WORDS[metric]}, {x} {GRIDS[x][0]} to {GRIDS[x][-1]}"
        yield _sampled(test, "rises" if rises else "falls", found, ".2f")


def _outperform(results: Results) -> Iterator[Test]:
    points = [{"routing": method, **point} for method in GRIDS["routing"] for point in _along("requests")]
    for ours, sizes in [("fnpr", (0.60, 0.78, 0.63)), ("flto", (0.60, 0.77, 0.62))]:
        found = results.leads_everywhere(points, ours, POSITIVE)
        yield _sampled(f"{WORDS[ours]}'s least margin in Fig. 8", "above 0", found)
        for rival, size in zip(BASELINES, sizes):
            found = results.greatest_lead(points, ours, [rival], about(size))
            yield _sampled(f"{WORDS[ours]}'s greatest margin over {WORDS[rival]}", f"{size:.0%}", found)


def _trends(results: Results) -> Iterator[Test]:
    for x in ["requests", "swap_prob", "slots", "memory", "min_fidelity"]:
        yield from _trend(results, x, [FIDELITY, ACCEPTED], rises=True)
    yield from _trend(results, "entangle_ms", [FIDELITY, ACCEPTED], rises=False)
    yield from _trend(results, "fidelity_threshold", [FIDELITY], rises=False)


def _longer_slots(results: Results) -> Iterator[Test]:
    yield from _trend(results, "slot_ms", [FIDELITY, ACCEPTED], rises=False)


def _each_has_merits(results: Results) -> Iterator[Test]:
    wins = {"fnpr": [("slot_ms", 0), ("slots", 0), ("min_fidelity", -1)], "flto": [("slot_ms", -1), ("slots", -1)]}
    for winner, loser in [OURS, OURS[::-1]]:
        for x, end in wins[winner]:
            found = results.lead({x: GRIDS[x][end]}, winner, loser, POSITIVE)
            test = f"{WORDS[winner]}'s margin over {WORDS[loser]} at {x} {GRIDS[x][end]}"
            yield _sampled(test, "above 0", found, ".2%")


def _low_probabilities(results: Results) -> Iterator[Test]:
    # Fig. 11 came from that code's later revision, whose setup and rules are both called "simulator".
    later = {key: "simulator" for key in ("setup", "rules") if results.common.get(key) == "published"}
    results = Results(results.trials * HEAVY_TAILS, **results.common | later)
    low, wide = _along("link_prob"), [{"link_prob": prob} for prob in DECADES]
    for ours, floor in [("fnpr", 0.20), ("flto", 0.18)]:
        found = results.leads_everywhere(low, ours, at_least(floor))
        yield _sampled(f"{WORDS[ours]}'s least margin, 0.005 to 0.015", f"at least {floor:.0%}", found)
        found = results.greatest_lead(low, ours, BASELINES, about(0.75))
        yield _sampled(f"{WORDS[ours]}'s greatest margin there", "75%", found)
        found = results.leads_everywhere(wide, ours, POSITIVE)
        yield _sampled(f"{WORDS[ours]}'s least margin, 0.0001 to 1", "above 0", found)


def _near_optimum(results: Results) -> Iterator[Test]:
    for slots in (5, 13):

        def share(trials: int, slots: int = slots) -> Estimate:
            point = {"slots": slots, "effort": 0.1}  # more effort mostly improves the schedule, and not its bound
            fnpr, bound = results.sample(point, ["fnpr", "certified-bound"], trials)
            return ratio(fnpr, bound, CONFIDENCE)

        found = settle(share, NEAR_1, results.looks)
        yield _sampled(f"FNPR's share of the certified bound, {slots} slots", "near 100%", found, ".1%")
    links_wait = results.common.get("rules", "equations") == "equations"  # in the authors' code a link never does
    ratios = fidelity_ratios([0.97] * 6, [5, 10, 15], [1.0, 1.7, 2.4], links_wait).to_numpy().diagonal()
    holds = all(a < b for a, b in pairwise(ratios)) and 1 / ratios[0] > NEAR
    ours = ", ".join(f"{value:.2f}" for value in ratios[::-1])
    yield _exact("Fmax/Fmin at 15 slots of 2.4 ms, 10 of 1.7 and 5 of 1", "tends to 1", ours, holds)


def _example(results: Results) -> Iterator[Test]:
    """Section I works these out from the equations, with no program, so the rules do not bear on them."""
    printed = "0.975, 0.787, 0.889, 0.891"
    for slot_ms, why in [(Setup.slot_ms, "the default, as footnote 1 says"), (EXAMPLE_SLOT_MS, "the value they imply")]:
        found = [Decoherence().wait(0.98, slot_ms), two_trees(EXAMPLE_LINKS, slot_ms)["Skewed"]]
        ours = ", ".join(f"{value:.3f}" for value in [*found, *two_trees([0.98] * 4, slot_ms).values()])
        yield _exact(f"Section I's numbers at τ = {slot_ms} ms, {why}", printed, ours, ours == printed)
    cases = [(EXAMPLE_LINKS, 2.0, "above 0"), (EXAMPLE_LINKS, 1.0, "not above 0"), ((0.98,) * 4, 2.0, "below 0")]
    for links, kappa, paper in cases:
        skewed, complete = two_trees(links, EXAMPLE_SLOT_MS, kappa).values()
        lead = round(skewed - complete, 9) + 0.0
        holds = {"above 0": lead > 0, "not above 0": lead <= 0, "below 0": lead < 0}[paper]
        test = f"Skewed minus complete tree, {'equal' if len(set(links)) == 1 else 'unequal'} links, κ = {kappa:g}"
        yield _exact(test, paper, f"{lead:.4f}", holds)


def _always_ahead(results: Results) -> Iterator[Test]:
    for metric, ours in product([FIDELITY, ACCEPTED], OURS):
        found = results.leads_everywhere(_along(*FIGS_9_AND_10), ours, POSITIVE, metric)
        yield _sampled(f"{WORDS[ours]}'s least margin in the {WORDS[metric]}", "above 0", found)


CLAIMS: dict[str, Callable[[Results], Iterator[Test]]] = {
    "1. FNPR and FLTO beat Nesting, Linear and ASAP on any routing, FLTO by up to 60, 77 and 62%": _outperform,
    "2. More of any resource helps; slower entangling and a higher threshold hurt": _trends,
    "3. A longer slot lowers the results": _longer_slots,
    "4. FNPR wins with brief slots, few slots or good links; FLTO with longer or more slots": _each_has_merits,
    "5. On unlikely links the lead is at least 18% and up to 75%, and never vanishes": _low_probabilities,
    "6. FNPR is near the optimum, and in a brief batch all plans on a path are alike": _near_optimum,
    "7. The slower, skewed tree can win, as in the example of Section I": _example,
    "8. FNPR and FLTO lead the baselines at every point of Figs. 9 and 10": _always_ahead,
}


def judge(**common: Any) -> dict[str, list[Test]]:
    """Every claim's tests, under one set of rules. `common` goes to `sweep`; its `trials` are the first look."""
    results = Results(**common)
    return {claim: list(tests(results)) for claim, tests in CLAIMS.items()}


def verdict(tests: list[Test]) -> str:
    """A claim's verdict: ``holds``, ``holds in part``, ``does not hold`` or ``inconclusive``."""
    return verdict_of(test.outcome for test in tests)
