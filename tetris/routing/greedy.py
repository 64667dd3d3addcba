"""GREEDY (the paper's reference 9): always serve next the request whose path is shortest in hops."""

from .demand import Demand, Pair, Route


def greedy(demand: Demand) -> None:
    """Hand out fewest-hop paths on the remaining budget."""
    last: dict[Pair, Route | None] = {}

    def search(pair: Pair) -> tuple[float, Route] | None:
        route = last.get(pair)
        if route is None or not demand.fits(pair, route):
            route = last[pair] = demand.fewest_hops(pair, on_budget=True)
        return None if route is None else (len(route), route)

    demand.hand_out(search)
