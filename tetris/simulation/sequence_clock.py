"""How a `replay` counts time."""

from .. import physics
from ..instance import Instance

MS = 10**9  # SeQUeNCe counts picoseconds
TICK = 50  # stands for no time at all: just enough for one of its protocols to finish
CLOCK = 10**15  # not far past this, its channels can no longer tell one picosecond from the next


def attempts_in_slot(instance: Instance) -> int:
    """ξ; but one, where the slot is too short for any and links state their probabilities regardless."""
    return max(physics.attempts_per_slot(instance.slot_ms, instance.entangle_ms), 1)
