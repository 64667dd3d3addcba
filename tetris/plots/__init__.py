"""Draws results, and computes none. The names in ``__all__`` are public."""

from .charts import curves, panels
from .networks import network
from .plans import grid, packing, schedule_figure, tree

__all__ = ["curves", "grid", "network", "packing", "panels", "schedule_figure", "tree"]
