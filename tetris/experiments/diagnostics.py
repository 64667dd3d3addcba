"""Notes on input that is valid, but whose results are unlikely to mean what its author expects."""

import math
from itertools import pairwise

from .. import extended, physics
from ..instance import Instance, Link, Path, link_name, links_on
from ..schedule import TOLERANCE, Schedule
from .setups import Setup

HOPELESS = 1e-3  # a path that is less likely almost never succeeds


def notes_on_setup(setup: Setup, own: Instance | None) -> list[str]:
    """Notes on a setup, and on the instance drawn from it if that is on the user's `own` network."""
    loss = _notes_on_loss(setup.loss_per_km) if setup.loss_db_per_km is None else []
    if 0 < (setup.loss_db_per_km or 0) < physics.LEAST_DB_PER_KM:
        loss = [f"loss_db_per_km: {setup.loss_db_per_km:g} is taken as dB/km, but looks like dB/m"]
    return loss + (_notes_on_paths(own, None) if own else [])


def notes_on_result(instance: Instance, schedule: Schedule | None) -> list[str]:
    """Notes on an instance, and on its schedule if there is one."""
    by_length = any(link.prob is None for link in instance.links)
    loss = _notes_on_loss(instance.loss_per_km) if by_length else []
    return loss + _notes_on_paths(instance, schedule)


def _notes_on_loss(loss_per_km: float) -> list[str]:
    """Fibre has λ near 0.045/km. Its data sheet says 0.2 dB/km, and SeQUeNCe 0.0002 dB/m."""
    if loss_per_km >= 0.1 or 0 < loss_per_km < 0.001:
        unit, decibels = ("dB/km", loss_per_km) if loss_per_km >= 0.1 else ("dB/m", 1000 * loss_per_km)
        return [
            f"loss_per_km: {loss_per_km:g} is taken as the constant of Eq. 3, which makes it "
            f"{loss_per_km * physics.DB_PER_LOSS:.2g} dB/km; if you meant {unit}, give --loss-db-per-km {decibels:g} "
            "(loss_db_per_km in Python)"
        ]
    return []


def _notes_on_paths(instance: Instance, schedule: Schedule | None) -> list[str]:
    """Notes on the paths of a schedule's plans; without any, on each request's likeliest path."""
    if schedule and schedule.accepted:
        paths = [plan.path for plan in schedule.accepted]
        notes = _note_low_probability(instance, paths, "plans")
    else:
        requests = [request for request in instance.requests if request.paths]
        paths = [max(request.paths or (), key=instance.path_prob) for request in requests]
        thresholds = [instance.terms_of(request)[0] for request in requests]
        notes = _note_low_fidelity(instance, paths, thresholds) or _note_low_probability(instance, paths, "requests")
    return notes + _note_long_flight(instance, paths)


def _note_low_fidelity(instance: Instance, paths: list[Path], thresholds: list[float]) -> list[str]:
    """For paths below their thresholds even if each link waits only for its first swap, no retry helps."""

    def at_best(path: Path) -> float:
        slots = 1 if len(path) > 2 else 0
        best, *links = (extended.wait(instance, ends, instance.link(*ends).fidelity, slots) for ends in pairwise(path))
        for v, link in zip(path[1:], links):
            best = extended.noisy_swap(best, link, instance.node(v).gate_fidelity)
        return best

    lost = [path for path, threshold in zip(paths, thresholds) if at_best(path) < threshold - TOLERANCE]
    if len(lost) <= 0.9 * len(paths):
        return []
    missed = f"the fidelity threshold of {thresholds[0]:g}" if len(set(thresholds)) == 1 else "their thresholds"
    return [
        f"{len(lost)} of {len(paths)} requests cannot reach {missed}: "
        f"their paths have {min(map(len, lost)) - 1} links or more. It helps to have better links, fewer repeaters, "
        "nearer requests or a lower threshold"
    ]


def _note_low_probability(instance: Instance, paths: list[Path], kind: str) -> list[str]:
    doomed = [path for path in paths if instance.path_prob(path) < HOPELESS]
    if 2 * len(doomed) <= len(paths):
        return []

    def prob(link: Link) -> float:
        return instance.link_prob(link.source, link.target)

    def fails_mostly_at_links(path: Path) -> bool:
        """Whether its links cost it more than its swaps."""
        swaps = math.prod(instance.node(v).swap_prob for v in path[1:-1])
        return math.prod(map(prob, links_on(instance, [path]))) <= swaps

    start = f"{len(doomed)} of {len(paths)} {kind} will almost never succeed: their probability is below {HOPELESS:g}"
    retrying = "a policy that tries again (simulate --policy adaptive)"
    if 2 * sum(map(fails_mostly_at_links, doomed)) < len(doomed):
        most = max(map(len, doomed)) - 2
        return [
            f"{start}. Their swaps, up to {most} on a path, are most to blame. It helps to use {retrying}, "
            f"or fewer repeaters"
        ]
    worst, *others = sorted(links_on(instance, doomed), key=prob)
    weakest = [worst, *(link for link in others[:2] if prob(link) < 0.1)]
    blamed = ", ".join(f"{_named(link)} at {prob(link):.2g}" for link in weakest)
    # If Eq. 3 would make the worst link much likelier, then its probability was stated, and repeaters cannot help.
    attempts = physics.attempts_per_slot(instance.slot_ms, instance.entangle_ms)
    if physics.link_prob(worst.length_km or 0, attempts, instance.loss_per_km) > max(0.5, 1.01 * prob(worst)):
        return [f"{start}. The links most to blame, and not for their length: {blamed}. It helps to use {retrying}"]
    return [
        f"{start}. The links most to blame: {blamed}. It helps to make more attempts in a slot (generate "
        f"--attempts), to use {retrying}, or to add repeaters (generate --max-link-km), though each costs fidelity"
    ]


def _note_long_flight(instance: Instance, paths: list[Path]) -> list[str]:
    reach_km = instance.slot_ms * physics.LIGHT_KM_PER_MS
    far = [link for link in links_on(instance, paths) if (link.length_km or 0) > reach_km]
    if not far:
        return []
    longest = max(far, key=lambda link: link.length_km or 0)
    return [
        f"the slot of {instance.slot_ms:g} ms is shorter than the time of flight on {len(far)} of the links in use, "
        f"which the model ignores: light takes {(longest.length_km or 0) / physics.LIGHT_KM_PER_MS:.3g} ms on "
        f"{_named(longest)}"
    ]


def _named(link: Link) -> str:
    length = "" if link.length_km is None else f" ({link.length_km:.0f} km)"
    return link_name(link.source, link.target) + length
