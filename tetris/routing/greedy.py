"""GREEDY (the paper's reference 9): again and again, the fewest-hop path among the waiting requests."""

from .demand import Demand, Pair, Route


def greedy(demand: Demand) -> None:
    """Hand out fewest-hop paths on the remaining budget."""
    last: dict[Pair, Route | None] = {}

    def search(pair: Pair) -> tuple[float, Route] | None:
        def hop(u: int, v: int, link: dict) -> float | None:
            return 1 if demand.has_room(u, pair) and demand.has_room(v, pair) else None

        route = last.get(pair)
        if route is None or not all(demand.has_room(node, pair) for node in route):
            route = last[pair] = demand.shortest(pair, hop)
        return None if route is None else (len(route), route)

    demand.hand_out(search)
