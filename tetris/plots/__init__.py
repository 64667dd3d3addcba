"""Draws results, and computes none. The names in ``__all__`` are public."""

from .labels import label_curves
from .maps import network
from .schedules import grid, packing, schedule_figure, tree
from .sweep_charts import curves, panels

__all__ = ["curves", "grid", "label_curves", "network", "packing", "panels", "schedule_figure", "tree"]
