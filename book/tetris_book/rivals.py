"""The scoreboard's tests against rivals that the paper does not run: long slots, and ASAP with its retries."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from tetris.experiments.sweeps import sweep
from tetris.instance import Instance
from tetris.solver import solve
from tetris_book.estimates import ratio, values

from .claims import Test
from .figures import GRIDS, NO_LATE_STARTS, RARE_LINK, RARE_RUNS
from .long_slots import AT_ONCE, LENGTHS, WITHIN, all_at_once, draw, long_slots
from .verdicts import CONFIDENCE, LOOKS, Range, settle

Cases = dict[str, tuple[Any, Any]]  # for each case, a rival's fidelity sums and ours, trial by trial
BEHIND = Range(high=1)


def _strongest(rival: str, measure: Callable[[int], Cases], trials: int, ours: str = "FLTO") -> Test:
    """Test that a rival stays behind `ours`, in the case in which the first look finds it strongest."""
    cases = cache(measure)
    case = max(cases(trials), key=lambda case: np.nan_to_num(ratio(*cases(trials)[case]).value))
    found = settle(lambda n: ratio(*cases(n)[case], CONFIDENCE), BEHIND, [trials * look for look in LOOKS])
    share = f"{found.estimate:.0f} times" if found.estimate.value >= 10 else f"{found.estimate:.0%} of"
    return Test(f"{rival}, at {case}", "less", f"{share} {ours}", found.outcome, found.trials)


def thesis(trials: int, **common: Any) -> list[Test]:
    """Whether FLTO beats long slots of the best length, within the paper's model. `common` goes to `sweep`."""
    rivals: dict[str, Any] = {f"{n} steps": partial(long_slots, steps=n) for n in LENGTHS}

    def measure(trials: int) -> Cases:
        table = sweep({}, {**rivals, "flto": "flto"}, trials, **common)
        return {name: (values(table, name), values(table, "flto")) for name in rivals}

    return [_strongest(WITHIN, measure, trials)]


def thesis_at_once(trials: int, setup: str, seed: int) -> list[Test]:
    """If all repeaters swap at once, whether long slots stay behind FLTO, and behind short slots with that swap."""
    drawn = cache(partial(draw, setup=setup, seed=seed))

    def measure(ours: Callable[[Instance], float], trials: int) -> Cases:
        return {"3 steps": ([all_at_once(each, 3) for each in drawn(trials)], [*map(ours, drawn(trials))])}

    both: dict[str, Any] = {
        "FLTO": lambda instance: solve(instance).expected_fidelity_sum,
        "short slots that swap so too": partial(all_at_once, steps=3, short_slots=True),
    }
    return [_strongest(AT_ONCE, partial(measure, ours), trials, name) for name, ours in both.items()]


def retries(trials: int, **common: Any) -> dict[int, list[Test]]:
    """Claims 1, 5 and 8 by their numbers, if ASAP may retry. `common` goes to `sweep`.

    Each claim is about every point of a figure, so one point can refute it. We try the whole of Fig. 8(a), and the
    least likely links and swaps.
    """

    def measure(x: str, grid: list[Any], settings: dict[str, Any], trials: int) -> Cases:
        table = sweep({x: grid}, ["swap-asap", "flto"], trials, **settings)
        return {f"{x} {at}": (values(table, "swap-asap", **{x: at}), values(table, "flto", **{x: at})) for at in grid}

    def tests(x: str, grid: list[Any], settings: dict[str, Any], trials: int) -> list[Test]:
        kinds = {NO_LATE_STARTS: settings | {"admit": "first"}, "ASAP with retries": settings}
        return [_strongest(name, partial(measure, x, grid, kind), trials) for name, kind in kinds.items()]

    # Fig. 11 came from the later revision of the authors' code, whose setup is called "simulator".
    later = common | {"runs": RARE_RUNS} | ({"setup": "simulator"} if common["setup"] == "published" else {})
    return {
        1: tests("requests", GRIDS["requests"], common, trials),
        5: tests("link_prob", [RARE_LINK], later, 2 * trials),
        8: tests("swap_prob", GRIDS["swap_prob"][:1], common, trials),
    }
