"""Ways of making path sets, one module each, all called as ``method(demand)``. See `route`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from .._support.plugins import built_in, name_of, own_function
from ..errors import InputError, integer, number, shown, within
from ..instance import Instance, NodeId, Request

Router = Callable[[Instance], Instance | Iterable[Iterable[Sequence[NodeId]]]]

METHODS = {
    "greedy": ".routing.greedy",
    "qcast": ".routing.qcast",
    "reps": ".routing.reps",
    "fidelity": ".routing.fidelity",
}


def route(
    instance: Instance, method: str | Router = "greedy", *, paths: int | None = None, budget_factor: float = 10
) -> Instance:
    """The same instance with new path sets. Requests with the same two ends share all their paths.

    Parameters
    ----------
    instance
        The problem.
    method
        ``greedy``, ``qcast``, ``reps`` or ``fidelity``; or your own function, as itself or as
        ``"module:function"``. It gets the instance and returns a list of paths for each request, or an
        instance such as `Instance.with_paths` makes, of which only the paths are used.
    paths
        For ``fidelity``, the candidates that a request gets (5). For the others, how many times it is handed
        a path (1); they hand out the same one again while the budget allows it.
    budget_factor
        The paper's three methods plan on this many times each node's greatest memory. Each link of a path draws one
        unit from it at both of its nodes.

    Examples
    --------
    >>> import tetris
    >>> tetris.route(tetris.chain([0.9, 0.9]), "qcast").requests[0].paths
    ((0, 1, 2),)
    """
    from .demand import Demand

    if own := own_function("routing", method):
        result = own(instance)
        with within(f"routing {name_of(method)}: "):
            given = isinstance(result, Instance)
            return complete(instance.with_paths([r.paths for r in result.requests] if given else result))
    find = built_in("routing", method, METHODS)
    count = integer("paths", (5 if method == "fidelity" else 1) if paths is None else paths, 1, 100)
    demand = Demand(_checked(instance), count, number("budget_factor", budget_factor, 0, 1e6, above=True))
    find(demand)
    return instance.with_paths(demand.path_sets())


def complete(instance: Instance) -> Instance:
    """The instance, with `greedy` paths for the requests that have ``paths=None``."""
    waiting = [request for request in _checked(instance).requests if request.paths is None]
    if not waiting:
        return instance
    routed: Iterable[Request] = route(replace(instance, requests=waiting)).requests
    found = iter(routed)
    return replace(instance, requests=[next(found) if r.paths is None else r for r in instance.requests])


def _checked(instance: Instance) -> Instance:
    if not isinstance(instance, Instance):
        raise InputError(f"instance: expected an Instance, as from load_instance, got {shown(instance)}")
    return instance
