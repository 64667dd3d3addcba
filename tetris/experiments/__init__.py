"""Instances, setups, sweeps, their cache and statistics."""
