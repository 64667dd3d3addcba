"""Eqs. 1-6: how a pair decays, what a swap costs, and how likely links and paths are to succeed.

Every pair is a Werner state, so one number describes it: its fidelity F.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from .errors import InputError, check_field, number, positive_or_infinite

# The inverse of Eq. 1 is infinitely steep at A + B: a fidelity within rounding of it counts as new.
FRESH = 1 - 1e-14
DB_PER_LOSS = 10 / math.log(10)  # a fibre's attenuation in dB/km, for each unit of Eq. 3's λ
LEAST_DB_PER_KM = 0.01  # no fibre is this clear, so a smaller attenuation is probably in dB/m
SEQUENCE_COHERENCE = 8 / 3  # SeQUeNCe's coherence time T over 𝒯 at κ = 1: each of two qubits depolarizes at 4/(3T)
LIGHT_KM_PER_MS = 200.0  # in fibre; the model itself gives travel no time


@dataclass(frozen=True)
class Decoherence:
    """The constants of Eq. 1: `a` is A, `b` is B, `coherence_ms` is 𝒯 and `kappa` is κ. An infinite 𝒯 means no decay.

    Examples
    --------
    >>> import tetris
    >>> round(tetris.Decoherence().wait(0.98, ms=2), 6)
    0.966304
    """

    a: float = 0.25
    b: float = 0.75
    coherence_ms: float = 40.0
    kappa: float = 2.0

    def __post_init__(self) -> None:
        check_field(self, "a", number, 0.25, 1)
        check_field(self, "b", number, 0, 1, above=True)
        check_field(self, "coherence_ms", positive_or_infinite)
        check_field(self, "kappa", number, above=True)
        if self.a + self.b > 1 + 1e-12:
            raise InputError(f"b: a + b may not exceed 1, got {self.a} + {self.b}")

    def fidelity(self, ms: float) -> float:
        """Eq. 1: the fidelity of a pair that started at A + B, `ms` milliseconds on."""
        try:
            return self.a + self.b * math.exp(-((ms / self.coherence_ms) ** self.kappa))
        except OverflowError:
            return self.a

    def age_ms(self, fidelity: float) -> float:
        """The inverse of Eq. 1: the equivalent wait of a pair whose fidelity is above A."""
        left = (fidelity - self.a) / self.b
        try:
            return 0.0 if left > FRESH else self.coherence_ms * (-math.log(left)) ** (1 / self.kappa)
        except OverflowError:
            return math.inf

    def wait(self, fidelity: float, ms: float) -> float:
        """Eq. 5: the fidelity after waiting `ms`. A pair at or below A decays no further."""
        if fidelity <= self.a or ms == 0 or self.coherence_ms == math.inf:
            return fidelity
        return self.fidelity(self.age_ms(fidelity) + ms)

    def swap(self, left: float, right: float, slot_ms: float) -> float:
        """Eq. 6: both pairs decay for the slot that the swap takes, and then Eq. 2 applies."""
        return swap_fidelity(self.wait(left, slot_ms), self.wait(right, slot_ms))


def swap_fidelity(left: float, right: float) -> float:
    """Eq. 2: the fidelity that swapping two Werner pairs gives."""
    return left * right + (1 - left) * (1 - right) / 3


def attempts_per_slot(slot_ms: float, entangle_ms: float) -> int:
    """ξ of Eq. 3. The margin keeps 0.3 / 0.1, which is just below 3 in floating point, at 3."""
    return math.floor(min(slot_ms / entangle_ms * (1 + 1e-12), 1e300))


def link_prob(length_km: float, attempts: int, loss_per_km: float) -> float:
    """Eq. 3: the chance that one of a slot's attempts succeeds, accurate however small it is."""
    once = math.exp(-loss_per_km * length_km)
    return float(attempts > 0) if once == 1 else -math.expm1(attempts * math.log1p(-once)) + 0.0


def path_prob(link_probs: Iterable[float], swap_probs: Iterable[float]) -> float:
    """Eq. 4: every link and every inner node's swap must succeed."""
    return math.prod(link_probs) * math.prod(swap_probs)
