"""What a link is really worth once its attempts, and light, take time. This lets the model plan for both."""

import math
from dataclasses import replace

from tetris import physics
from tetris.instance import Instance, Link, decoherence_between


def as_timed(instance: Instance, flight: bool, flights_each: int = 3) -> Instance:
    """Each link's probability and mean fidelity as its slot ends, from its length."""
    most = physics.attempts_per_slot(instance.slot_ms, instance.entangle_ms)

    def timed(link: Link) -> Link:
        km = link.length_km or 0.0
        travel_ms = km / physics.LIGHT_KM_PER_MS if flight else 0.0
        period_ms = max(instance.entangle_ms, flights_each * travel_ms)
        attempts = range(1, min(most, physics.attempts_per_slot(instance.slot_ms, period_ms)) + 1)
        once = math.exp(-instance.loss_per_km * km)
        # The chance that attempt j is the first to succeed, and how long its pair then waits.
        chances = [once * (1 - once) ** (j - 1) for j in attempts]
        waits_ms = [max(instance.slot_ms - j * period_ms, 0) + travel_ms for j in attempts]
        decay = decoherence_between(instance, (link.source, link.target))
        aged = [decay.wait(link.fidelity, ms) for ms in waits_ms]
        prob = min(math.fsum(chances), 1)
        mean = math.fsum(c * f for c, f in zip(chances, aged)) / prob if prob else link.fidelity
        return replace(link, prob=prob, fidelity=min(mean, link.fidelity))

    return replace(instance, links=[timed(link) for link in instance.links])
