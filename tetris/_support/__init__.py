"""Plumbing that no reader of the paper needs."""
