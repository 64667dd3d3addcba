"""The rules by which a sweep is scored: the paper's model, or what the authors' code does instead.

None of that code's rules changes the model. A trial is drawn and routed as usual; `Rules.apply` then makes
another instance of it, on which every scheduler, a user's too, is run and scored.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

from .._support.fields import derived
from ..algorithms.authors_baselines import BASELINES
from ..errors import InputError, one_of
from ..instance import Instance, Link, NodeId
from ..names import built_in
from ..physics import attempts_per_slot
from .setups import Setup

UNMODELLED = "the authors' code does not model this, but rules='equations' does"


class _ByLength(Instance):
    """Every link has probability √x and every swap 1. A path of n nodes has Pr(p) = x^⌊n/2⌋."""

    def path_prob(self, path: Sequence[NodeId]) -> float:
        return self.link_prob(path[0], path[1]) ** (2 * (len(path) // 2))


class _WithEnds(Instance):
    """Eq. 4, as if the two ends had to swap as well."""

    def path_prob(self, path: Sequence[NodeId]) -> float:
        return super().path_prob(path) * self.node(path[0]).swap_prob * self.node(path[-1]).swap_prob


@dataclass(frozen=True)
class Rules:
    """Departures from the paper's model. The defaults make none."""

    probability: str = "Eq. 4"
    """Or ``by length``, with x = √(the links' mean probability) · the mean swap probability; or ``with ends``."""
    extra_decay: bool = False
    """A link has decayed for one slot when it appears."""
    held_attempts: bool = False
    """ξ is that of the default slot, whatever τ is."""
    own_baselines: bool = False
    """The baselines are those of `tetris.algorithms.authors_baselines`."""

    def for_drawing(self, setup: Setup) -> Setup:
        """The setup to draw a trial from."""
        if not self.held_attempts or setup.attempts is not None:
            return setup
        if setup.delay_ms_per_km:
            raise InputError(f"delay_ms_per_km: {UNMODELLED}")
        # That code's floor has no margin for rounding: 0.1 ms gives 19 attempts, and 0.4 ms gives 4.
        held = int(Setup.slot_ms // setup.entangle_ms)
        return setup if held == attempts_per_slot(setup.slot_ms, setup.entangle_ms) else replace(setup, attempts=held)

    def apply(self, instance: Instance) -> Instance:
        """The instance that is scheduled and scored in place of a routed one."""
        if self == Rules():
            return instance
        if instance.extensions:
            raise InputError(f"{', '.join(instance.extensions)}: {UNMODELLED}")
        nodes, links = instance.nodes, instance.links
        fidelities = [_aged(instance, link) if self.extra_decay else link.fidelity for link in links]
        probs = [instance.link_prob(link.source, link.target) for link in links]
        if self.probability == "by length" and links:
            x = math.sqrt(fmean(probs)) * fmean(node.swap_prob for node in nodes)
            probs = [math.sqrt(x)] * len(links)
            nodes = tuple(derived(node, swap_prob=1.0) for node in nodes)
        links = tuple(derived(link, fidelity=f, prob=p) for link, f, p in zip(links, fidelities, probs))
        kind = {"Eq. 4": Instance, "by length": _ByLength, "with ends": _WithEnds}[self.probability]
        return derived(instance, kind, nodes=nodes, links=links)

    def function_for(self, name: str) -> Callable[..., Any]:
        """The scheduler or the bound that a name stands for under these rules."""
        return BASELINES[name] if self.own_baselines and name in BASELINES else built_in(name)


def _aged(instance: Instance, link: Link) -> float:
    """Eq. 5 for one slot. A link must stay above 1/4, which a very long slot would reach by rounding."""
    return max(instance.decoherence.wait(link.fidelity, instance.slot_ms), math.nextafter(0.25, 1))


RULES = {
    "equations": Rules(),
    "published": Rules("by length", extra_decay=True, held_attempts=True, own_baselines=True),  # the 2024 revision
    "simulator": Rules("with ends", extra_decay=True, own_baselines=True),  # the 2025 revision
}


def rules_named(given: object) -> Rules:
    """One of `RULES`. The book's ladder, which adopts a rule at a time, gives `Rules` of its own."""
    return given if isinstance(given, Rules) else RULES[one_of("rules", given, RULES)]
