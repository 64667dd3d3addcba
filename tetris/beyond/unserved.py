"""Why a schedule leaves requests out."""

import numpy as np

from .._support.fields import OPTIONS, derived
from .._support.interrupts import plain_interrupts
from ..instance import Instance
from ..kernels.paths import Paths, greatest_fidelities, path_arrays
from ..numerology import fewest_slots, remaining_memory
from ..routing import route_missing
from ..schedule import Schedule

WIDTHS = 1, 4, 16, 64  # of the sets of labels that are tried in turn for a plan that purifies


@plain_interrupts()
def unserved(instance: Instance, schedule: Schedule, *, max_pairs: int = 1) -> dict[str, int]:
    """Count the requests that a schedule leaves out, by reason. `instance` has the path sets that it used.

    A request counts under the furthest that any of its paths gets: ``no path``, ``too long for the batch``, ``too long
    for its window`` (from its `release` to its `deadline`), ``below the threshold`` (even with ample memory),
    ``no memory`` (beside the accepted plans), or ``passed over`` (an acceptable plan still fits, but not one that the
    algorithm tries). With `max_pairs`, plans that purify count too. The search for one that fits is then capped, and
    a request for which it finds none counts under ``no memory``.
    """
    instance, max_pairs = route_missing(instance), OPTIONS["max_pairs"]("max_pairs", max_pairs)
    served, left = {plan.request for plan in schedule.accepted}, remaining_memory(instance, schedule.accepted)
    waiting = derived(instance, requests=[request for i, request in enumerate(instance.requests) if i not in served])
    paths = path_arrays(waiting)
    ample = np.full_like(left, 2 * max_pairs)
    reaches, fits = (greatest_fidelities(paths, memory) > 0 for memory in (ample, left))
    if max_pairs > 1:
        reaches |= _has_plan(waiting, paths, ample, max_pairs)
        fits |= _has_plan(waiting, paths, left, max_pairs)
    needed = np.array([fewest_slots(hops) for hops in paths.hops.tolist()])
    window = (paths.terms["deadline"] - paths.terms["release"] + 1)[paths.group]
    hurdles = {
        "too long for the batch": needed <= instance.slots,
        "too long for its window": needed <= window,
        "below the threshold": reaches,
        "no memory": fits,
    }
    cleared = np.zeros(len(paths.size), int)  # how many hurdles each group's best path clears
    np.maximum.at(cleared, paths.group, np.sum(list(hurdles.values()), axis=0))
    counts = {"no path": len(waiting.requests) - len(paths.members)}
    counts |= {reason: int(paths.size[cleared == n].sum()) for n, reason in enumerate([*hurdles, "passed over"])}
    return {reason: count for reason, count in counts.items() if count}


def _has_plan(instance: Instance, paths: Paths, memory: np.ndarray, max_pairs: int) -> np.ndarray:
    """For each path, whether an acceptable plan is found in `memory` with up to so many pairs a link.

    With chance left aside, fidelity alone decides, so where memory is ample one label to a set finds any plan.
    Elsewhere the sets are widened, up to the last of `WIDTHS`.
    """
    from .certified.master import unpriced  # HiGHS is slow to import, and the command seldom needs it
    from .certified.purified import links_of

    links = links_of(instance, paths, max_pairs)
    paths, links = paths._replace(prob=np.ones_like(paths.prob)), links._replace(share=np.ones_like(links.share))
    alone, free = unpriced(paths, links, memory)
    found = np.zeros(len(paths.hops), bool)
    for p in range(len(found)):
        for width in WIDTHS:
            alone.width[p] = width
            rows, _ = alone.price(p, memory, free, 0.0)
            found[p] = alone.add(np.full(len(rows), p), rows)
            if found[p] or len(rows) == 0:  # merging only overstates, so wider sets would find nothing either
                break
    return found
