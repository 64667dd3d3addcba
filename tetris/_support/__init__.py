"""Plumbing that no reader of the paper needs: limits, plug-ins, HiGHS, and the module paths that have moved."""
