"""Sections V to VII as the paper writes them: plain Python, in its symbols, with its equations' numbers.

Read `symbols`, then `recurrences`, then the sections. This code is for reading and changing, and it is slow.
`tetris.algorithms` is the same made fast, and the tests hold it to what is here.

>>> import tetris
>>> from tetris import paper
>>> tetris.solve(tetris.chain([0.98, 0.98, 0.95, 0.9], slots=5, slot_ms=0.8), paper.flto).accepted[0].swap
(2, 3, 4)

To change an algorithm, copy its section's file. Its imports are absolute, so the copy runs anywhere.
"""

from tetris.paper.section5_fnpr import fnpr
from tetris.paper.section6_flto import flto
from tetris.paper.section7_baselines import asap, linear, nesting

__all__ = ["asap", "flto", "fnpr", "linear", "nesting"]
