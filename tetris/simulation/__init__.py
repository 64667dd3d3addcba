"""Beyond the paper: run its protocol against chance, under a plan or a policy that reacts.

`world` is the protocol. The policies are in `plan`, `windows`, `swap_asap` and `adaptive`, which builds on `pool`,
`replanning` and `tries`. `purifying` makes a plan's purified links. `runs` gives the means of many runs, and `bound`
what no policy exceeds. `replay` carries out a schedule in another simulator, SeQUeNCe, through `sequence_chain`
and `sequence_clock`.
"""

from .runs import Outcome

__all__ = ["Outcome"]
