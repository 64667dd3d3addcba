"""The paper's ways of making path sets, one module each, all called as ``method(demand)``. See `route`."""

from collections.abc import Callable, Iterable, Sequence

from .._support.fields import derived, positive, positive_integer
from .._support.interrupts import plain_interrupts
from .._support.plugins import name_of
from ..errors import error_prefix
from ..instance import Instance, NodeId, require_instance
from ..names import built_in, named

Router = Callable[..., Instance | Iterable[Iterable[Sequence[NodeId]]]]


@plain_interrupts()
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

    require_instance(instance)
    router = named("routing", method, "routing")
    if callable(router):
        result = router(instance)
        if isinstance(result, Instance):
            result = [request.paths for request in result.requests]
        with error_prefix(f"routing {name_of(method)}: "):
            return route_missing(instance.with_paths(result))
    if paths is None:
        paths = 5 if router == "fidelity" else 1
    demand = Demand(instance, positive_integer("paths", paths), positive("budget_factor", budget_factor, high=1e6))
    built_in(router)(demand)
    return instance.with_paths(demand.path_sets())


def route_missing(instance: Instance) -> Instance:
    """The instance, with `greedy` paths for the requests that have ``paths=None``."""
    require_instance(instance)
    waiting = [request for request in instance.requests if request.paths is None]
    if not waiting:
        return instance
    routed = iter(route(derived(instance, requests=waiting)).requests)
    return derived(instance, requests=tuple(next(routed) if r.paths is None else r for r in instance.requests))
