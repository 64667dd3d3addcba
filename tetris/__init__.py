"""Decoherence-aware scheduling of entangling and swapping in quantum networks.

>>> import tetris
>>> instance = tetris.generate(seed=0, requests=10)
>>> tetris.check(instance, tetris.solve(instance, "flto"))

The names in ``__all__``, here and in `tetris.paper` and `tetris.plots`, are the public interface. Other modules may
change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ._support import source  # noqa: F401  (`source` reads the source now, before anyone can edit it)
from .errors import InputError, ScheduleError, SolverError, TrialError
from .formats.documents import load_instance, load_schedule, save
from .instance import Instance, Link, Node, Request
from .numerology import Numerology, fidelity, remaining_memory
from .physics import Decoherence
from .routing import route
from .schedule import Plan, Schedule, check, make_schedule
from .solver import solve, upper_bounds

if TYPE_CHECKING:
    from .algorithms.single import best_fidelity, least_cost, worst_fidelity
    from .beyond.unserved import unserved
    from .experiments.constructions import chain, from_independent_set
    from .experiments.instances import generate
    from .experiments.summaries import summary
    from .experiments.sweeps import sweep
    from .formats.inputs import read_network
    from .simulation.bound import policy_bound
    from .simulation.replay import replay
    from .simulation.runs import simulate

__version__ = "2.0.0"

# These need numba, networkx or pandas, so they are imported at first use and the command line starts quickly.
_LATER = {
    ".algorithms.single": ["best_fidelity", "least_cost", "worst_fidelity"],
    ".beyond.unserved": ["unserved"],
    ".experiments.constructions": ["chain", "from_independent_set"],
    ".experiments.instances": ["generate"],
    ".experiments.summaries": ["summary"],
    ".experiments.sweeps": ["sweep"],
    ".formats.inputs": ["read_network"],
    ".simulation.bound": ["policy_bound"],
    ".simulation.replay": ["replay"],
    ".simulation.runs": ["simulate"],
}

__all__ = [
    "Decoherence", "InputError", "Instance", "Link", "Node", "Numerology", "Plan", "Request", "Schedule",
    "ScheduleError", "SolverError", "TrialError", "best_fidelity", "chain", "check", "fidelity",
    "from_independent_set", "generate", "least_cost", "load_instance", "load_schedule", "make_schedule",
    "policy_bound", "read_network", "remaining_memory", "replay", "route", "save", "simulate", "solve",
    "summary", "sweep", "unserved", "upper_bounds", "worst_fidelity",
]  # fmt: skip


def __dir__() -> list[str]:
    return __all__


def __getattr__(name: str) -> Any:
    if name in ("paper", "plots"):
        return importlib.import_module(f"tetris.{name}")
    for module, names in _LATER.items():
        if name in names:
            return globals().setdefault(name, getattr(importlib.import_module(module, __name__), name))
    raise AttributeError(f"module 'tetris' has no attribute {name!r}")
