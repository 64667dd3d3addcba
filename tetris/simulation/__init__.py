"""Beyond the paper: run its protocol against chance, under a plan or a policy that reacts.

`world` is the protocol. The policies are in `plan`, `swap_asap` and `adaptive`, which builds on `pool`,
`replanning` and `tries`. `purifying` makes a plan's purified links. `runs` gives the means of many runs, `tracing` one
run, and `bound` what no policy exceeds. `replay` carries out a schedule in another simulator, SeQUeNCe, through
`sequence_chain`.
"""

from .bound import policy_bound
from .runs import ADMISSIONS, POLICIES, Outcome, simulate
from .swap_asap import SWAPS
from .tracing import Event, trace

__all__ = ["ADMISSIONS", "POLICIES", "SWAPS", "Event", "Outcome", "policy_bound", "simulate", "trace"]
