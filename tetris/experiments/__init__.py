"""Setups, sweeps, their cache and statistics."""
