"""Notes on input that is valid, but whose results are unlikely to mean what its author expects."""

from collections.abc import Iterator
from functools import reduce
from itertools import pairwise

from .. import physics
from ..instance import Instance, Link, Path, link_name, links_on, wait
from ..schedule import TOLERANCE, Schedule

HOPELESS = 1e-3  # a path that is less likely almost never succeeds
LEAST_DB_PER_KM, MOST_DB_PER_KM = 0.01, 0.6  # a loss outside these is probably in another unit


def notes_on_loss(loss_per_km: float) -> Iterator[str]:
    """Fibre has λ near 0.045/km. Its data sheet says 0.2 dB/km, and SeQUeNCe 0.0002 dB/m."""
    decibels = loss_per_km * physics.DB_PER_LOSS
    if 0 < decibels < LEAST_DB_PER_KM or decibels > MOST_DB_PER_KM:
        yield (
            f"loss_per_km: {loss_per_km:.3g} in Eq. 3 is {decibels:.2g} dB/km, where telecom fibre has about 0.2; "
            "--loss-db-per-km (loss_db_per_km in Python) takes a value in dB/km"
        )


def notes_on_paths(instance: Instance, schedule: Schedule | None = None) -> Iterator[str]:
    """Notes on the paths of a schedule's plans; without any, on each request's likeliest path."""
    requests = [request for request in instance.requests if request.paths]
    likeliest = [max(request.paths or (), key=instance.path_prob) for request in requests]
    thresholds = [instance.terms_of(request)[0] - TOLERANCE for request in requests]
    poor = [path for path, least in zip(likeliest, thresholds) if _fidelity_at_best(instance, path) < least]
    planned = [plan.path for plan in schedule.accepted] if schedule else []
    paths = planned or likeliest
    doomed = [path for path in paths if instance.path_prob(path) < HOPELESS]
    if not planned and len(poor) > 0.9 * len(paths):
        yield (
            f"{len(poor)} of {len(paths)} requests cannot reach their fidelity threshold on their likeliest paths, "
            f"which have {min(map(len, poor)) - 1} links or more"
        )
    elif len(doomed) > len(paths) / 2:
        probs = {link: instance.link_prob(link.source, link.target) for link in links_on(instance, doomed)}
        weakest = min(probs, key=probs.__getitem__)
        yield (
            f"{len(doomed)} of {len(paths)} {'plans' if planned else 'requests'} will almost never succeed: their "
            f"probability is below {HOPELESS:g}. Their paths have up to {max(map(len, doomed)) - 2} swaps, and the "
            f"least likely link is {_named(weakest)} at {probs[weakest]:.2g}. A policy may try again (simulate "
            "--policy adaptive); for a link that is too long, see generate's --attempts and --max-link-km"
        )
    possible = [link for link in links_on(instance, paths) if instance.link_prob(link.source, link.target) > 0]
    longest = max(possible, key=lambda link: link.length_km or 0, default=None)
    if longest and (flight_ms := (longest.length_km or 0) / physics.LIGHT_KM_PER_MS) > instance.slot_ms:
        yield (
            f"the slot of {instance.slot_ms:g} ms is shorter than the time of flight, which the model ignores: light "
            f"takes {flight_ms:.3g} ms on {_named(longest)}. --delay-ms-per-km (delay_ms_per_km in Python) lets "
            "generate count it"
        )


def _fidelity_at_best(instance: Instance, path: Path) -> float:
    """With perfect gates, and each link waiting only for its first swap."""
    slots = 1 if len(path) > 2 else 0
    links = [wait(instance, ends, instance.link(*ends).fidelity, slots) for ends in pairwise(path)]
    return reduce(physics.swap_fidelity, links)


def _named(link: Link) -> str:
    return link_name(link.source, link.target) + ("" if link.length_km is None else f" ({link.length_km:.0f} km)")
