"""Beyond the paper: run its protocol against chance, under a plan or a policy that reacts.

`world` is the protocol, and each policy has a module. `runs` gives the means of many runs, and `tracing` one run.
"""

from .bound import policy_bound
from .runs import POLICIES, Outcome, simulate
from .swap_asap import SWAPS
from .tracing import Event, trace

__all__ = ["POLICIES", "SWAPS", "Event", "Outcome", "policy_bound", "simulate", "trace"]
