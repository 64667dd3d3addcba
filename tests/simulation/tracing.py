"""`trace`: one run of a policy, event by event."""

from typing import NamedTuple

from tetris.instance import Instance, NodeId
from tetris.names import built_in, options_for
from tetris.schedule import Schedule
from tetris.simulation.world import EVENTS, HANDED_OVER, LOGGED, run_policy


class Event(NamedTuple):
    """In `slot`, try number `chain` has an ``attempt``, a ``pair`` or a ``delivery`` between two nodes.

    Each holds one unit of memory at both. The outcomes, which hold none, are a ``failed attempt``, and a ``swap`` or
    ``failed swap``, whose `source` and `target` are the node that swaps; and a ``purification`` or ``failed
    purification``. Only a pair or a delivery has a `fidelity`; the others have NaN. ``adaptive`` pools its pairs, and
    numbers its tries anew in each slot.
    """

    slot: int
    chain: int
    kind: str
    source: NodeId
    target: NodeId
    fidelity: float


def trace(
    instance: Instance, policy: str = "plan", schedule: Schedule | None = None, seed: int = 0, *, outcomes: bool = False
) -> list[Event]:
    """The first run of `simulate` with this seed, in order of slots; with swaps and failures if `outcomes`."""
    ready = built_in(policy)(instance, **options_for(policy, {"schedule": schedule}))
    totals, _ = run_policy(ready, instance, 1, seed, logged=1)  # only to count the events
    events = run_policy(ready, instance, 1, seed, logged=int(totals[0, LOGGED]))[1].events
    if not outcomes:
        events = events[events["kind"] <= HANDED_OVER]
    names = [node.id for node in instance.nodes]
    found = [Event(slot, c, EVENTS[kind], names[u], names[v], value) for slot, c, kind, u, v, value in events.tolist()]
    return sorted(found, key=lambda event: (event.slot, event.chain))
