"""Limits on input, far above the paper's sizes, so that a mistaken file is refused before it fills memory."""

from ..errors import InputError

LIMITS = {
    "bytes in a file": 32_000_000,
    "values in a file": 1_000_000,
    "columns in a table": 1_000,
    "nodes": 50_000,
    "links": 200_000,
    "requests": 50_000,
    "slots": 1_000,
    "hops in a path": 256,
    "raw pairs for a link": 1_024,
    "memory units at a node": 1_000_000_000,
    "nodes x slots": 5_000_000,
    "hops^2 x slots of a path": 2_000_000,
    "hops^3 x slots over all paths": 10_000_000_000,
}


def limit(name: str, count: int) -> None:
    """Refuse a `count` above the limit called `name`."""
    if count > LIMITS[name]:
        raise InputError(f"{name}: {count:,} is above the limit of {LIMITS[name]:,}")


def limit_size(nodes: int, links: int, requests: int = 0, slots: int = 0) -> None:
    """Refuse an instance of this size, if it is past a limit."""
    for name, count in [("nodes", nodes), ("links", links), ("requests", requests), ("slots", slots)]:
        limit(name, count)
    limit("nodes x slots", nodes * slots)
