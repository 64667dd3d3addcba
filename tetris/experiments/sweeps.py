"""`sweep`: measure algorithms over a grid of parameters and many random trials.

This module lists what is to be computed and makes the table. `trials` computes one trial, `workers` says where that
runs, and `cache` keeps its results.
"""

import itertools
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, suppress
from typing import Any

import joblib
import networkx as nx
import pandas as pd

from .._support.plugins import name_of, user_function
from .._support.progress import with_progress
from ..algorithms.certified import stopped_short
from ..errors import InputError, TrialError, integer, log, one_of, short_repr
from ..instance import as_tuple
from ..simulation import POLICIES
from . import diagnostics
from .cache import Cache, result_keys
from .instances import draw_instance
from .labels import label_of, labels_of
from .rules import Rules
from .trials import AT_CAP, CURVES, KEYWORDS, Algorithm, Failure, Point, make_point
from .workers import Job, run_jobs

METRICS = ["expected_fidelity_sum", "expected_accepted"]
PAPER = ("fnpr", "flto", "nesting", "linear", "asap", "ub")


def sweep(
    grid: Mapping[str, Iterable[Any]] | None = None,
    algorithms: Iterable[Algorithm] | Mapping[str, Algorithm] = PAPER,
    trials: int = 50,
    seed: int = 0,
    setup: str = "simulator",
    *,
    rules: str = "equations",
    workers: int | None = None,
    cache: bool | str | os.PathLike[str] = True,
    cluster: str | None = None,
    version: str | None = None,
    **fixed: Any,
) -> pd.DataFrame:
    """A tidy table: the varied parameters, trial, algorithm, expected_fidelity_sum and expected_accepted.

    Trial n has the same random draws at every point, so differences are paired. The table depends on the
    parameters and the seed alone, not on where it was computed.

    Parameters
    ----------
    grid
        The values of each parameter to vary; every combination is run. A parameter is a keyword of `generate`
        (``setup`` and ``routing`` too), ``rules``, an option of `solve`, or ``runs`` (100), ``swaps``, ``cutoff`` or
        ``admit`` of `simulate`. The table shows a graph or a function by its name, numbered if two share one.
    algorithms
        Anything that `solve` takes; ``ub``; ``certified-bound``, the bound that ``certified`` proves; a
        policy of `simulate`, whose mean over the runs is reported; or ``policy-bound``, which no policy exceeds.
        A dictionary gives them your own names. A function of yours runs as it would in a loop over the table's rows.
    trials, seed, setup
        The trials at each point, their seed, and the setup that they are drawn from.
    rules
        ``equations`` scores by the paper's model. ``published`` follows the authors' code as it drew
        Figs. 8 to 10, and ``simulator`` its later revision. Both apply to your own network and scheduler too,
        but not to the policies of `simulate`. Where the grid varies the rules, those run under ``equations`` alone.
    workers
        How many processes to use; -1 is one for each core. By default the built-in algorithms use every core, and
        your own functions run in your process. Given more than 1, or a `cluster`, copies of them run on the workers.
    cache
        Keep each result as it finishes, in this folder; True means ``$TETRIS_CACHE`` or ``.tetris-cache``.
    cluster
        The address of a Dask scheduler, to run there.
    version
        Cache the results of your own functions too, under their names and this text. Change it whenever they, or
        anything that they read, have changed.
    fixed
        Parameters with one value throughout.

    Raises
    ------
    TrialError
        If trials raised or their workers died, once all the others have finished. Its ``table`` holds those others.

    Examples
    --------
    >>> import tetris
    >>> tetris.sweep({"requests": [10, 30]}, ["flto", "ub"], trials=2, workers=1, cache=False).shape
    (8, 5)
    """
    trials, seed = integer("trials", trials, 1, 1_000_000), integer("seed", seed)
    if workers is not None:
        workers = joblib.cpu_count() if workers == -1 else integer("workers", workers, 1, 1024)
    axes, named = _axes(grid, fixed), by_name(algorithms)
    fixed = {name: _reusable(value) for name, value in fixed.items()}
    _check_version(version, axes.get("routing", []))

    points: dict[Point, dict[str, Any]] = {}  # each with the labels of its varied parameters
    networks: dict[str, nx.Graph] = {}
    for values, labels in zip(itertools.product(*axes.values()), itertools.product(*map(labels_of, axes.values()))):
        point = make_point({"setup": setup, "rules": rules, **fixed, **dict(zip(axes, values))}, seed, networks)
        points[point] = dict(zip(axes, labels))
    _check_policies(named, list(points))
    _check_purification(named, list(points))
    _report_idle_options(axes, named)
    _report_notes(points)

    results = _compute(list(points), named, trials, Cache(cache), version, workers, cluster)

    rows, failures, certified = [], [], []
    capped: Counter[Any] = Counter()
    for point, trial, name in itertools.product(points, range(trials), named):
        if not _applies(named[name], point):
            continue
        result = results[point, name][trial]
        if isinstance(result, Failure):
            settings = {"setup": setup, **fixed, **points[point], "seed": seed, "trial": trial}
            failures.append(f"{name} at {_as_keywords(settings)}:\n{result}")
            continue
        rows.append((*points[point].values(), trial, name, *result[:2]))
        if named[name] == "certified":
            certified.append((result[0], result[2], point.options["gap"]))
        elif named[name] in list(AT_CAP) and result[2]:
            capped[named[name]] += 1
    _report_open_gaps(certified)
    for algorithm, count in capped.items():
        log.warning("in %d of %d trials, %s", count, len(points) * trials, AT_CAP[algorithm])
    table = pd.DataFrame(rows, columns=[*axes, "trial", "algorithm", *METRICS])
    if failures:
        error = TrialError(f"{len(failures)} results failed, first that of {failures[0]}")
        error.table = table
        raise error
    return table


def _compute(
    points: list[Point],
    algorithms: dict[str, Algorithm],
    trials: int,
    cache: Cache,
    version: str | None,
    workers: int | None,
    cluster: str | None,
) -> dict[tuple[Point, str], dict[int, Any]]:
    """For each point and algorithm's name, each trial's `Result` or `Failure`. Only what the cache lacks is run."""
    keys = {point: result_keys(point, algorithms, version) for point in points}
    results: dict[Any, dict[int, Any]] = {
        (point, name): cache.read(keys[point][name]) for point in points for name in algorithms
    }

    jobs, names_in_job = [], []
    for point, trial in itertools.product(points, range(trials)):
        missing = [name for name in algorithms if trial not in results[point, name]]
        missing = [name for name in missing if _applies(algorithms[name], point)]
        for names in _run_together(point, missing, algorithms):
            jobs.append(Job(point, trial, [algorithms[name] for name in names]))
            names_in_job.append(names)

    with closing(run_jobs(jobs, workers, cluster)) as answers:
        for n, answer in with_progress(answers, len(jobs)):
            point, trial, _ = jobs[n]
            for k, name in enumerate(names_in_job[n]):
                result = answer if isinstance(answer, Failure) else answer[k]
                results[point, name][trial] = result
                if not isinstance(result, Failure):
                    cache.write(keys[point][name], trial, result)
    return results


def by_name(algorithms: Any) -> dict[str, Algorithm]:
    """Each algorithm, a built-in's name or a function, by its name in the table."""
    if isinstance(algorithms, str) or callable(algorithms):
        algorithms = [algorithms]
    if not isinstance(algorithms, Mapping):
        given = as_tuple("algorithms", algorithms)
        names = [name_of(algorithm) for algorithm in given]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"algorithms: two are called {short_repr(twice[0])}; name them in a dictionary")
        algorithms = dict(zip(names, given))
    if not algorithms:
        raise InputError("algorithms: expected at least one, got []")
    return {name: user_function("algorithms", a) or one_of("algorithms", a, CURVES) for name, a in algorithms.items()}


def _axes(grid: Mapping[str, Iterable[Any]] | None, fixed: dict[str, Any]) -> dict[str, list[Any]]:
    """The values of each varied parameter."""
    if not isinstance(grid, Mapping | None):
        raise InputError(f"grid: expected a dictionary of lists, got {short_repr(grid)}")
    axes = {name: list(map(_reusable, as_tuple(name, values))) for name, values in (grid or {}).items()}
    for name in [*axes, *fixed]:
        one_of("parameter", name, KEYWORDS)
        if name in axes and name in fixed:
            raise InputError(f"{name}: it is in the grid, and also fixed at {short_repr(fixed[name])}")
        if name in axes and not axes[name]:
            raise InputError(f"{name}: expected at least one value, got []")
    return axes


def _reusable(value: Any) -> Any:
    """A value that every point can read. An iterator, such as a `zip` of requests, would be spent on the first."""
    if not isinstance(value, Iterator | list):
        return value
    return [tuple(item) if isinstance(item, Iterator) else item for item in value]


def _check_version(version: object, routings: list[Any]) -> None:
    """Under a version a router is known by its name, so two may not share one."""
    if version is None:
        return
    if not isinstance(version, str):
        raise InputError(f"version: expected a string, such as '1', got {short_repr(version)}")
    routers: dict[str, Any] = {}
    for router in filter(callable, routings):
        if routers.setdefault(name_of(router), router) is not router:
            raise InputError(f"routing: two are called {name_of(router)!r}, so they cannot be cached under a version")


def _applies(algorithm: Algorithm, point: Point) -> bool:
    """The authors' code only scores plans, so a policy needs the paper's model."""
    return algorithm not in (*POLICIES, "policy-bound") or point.rules == Rules()


def _check_policies(algorithms: dict[str, Algorithm], points: list[Point]) -> None:
    for algorithm in algorithms.values():
        if not any(_applies(algorithm, point) for point in points):
            raise InputError(f"rules: the authors' code only scores plans; run {algorithm!r} with rules='equations'")


def _check_purification(algorithms: dict[str, Algorithm], points: list[Point]) -> None:
    if all(point.options["max_pairs"] == 1 for point in points):
        return
    names = [algorithm for algorithm in algorithms.values() if isinstance(algorithm, str)]
    if not any("max_pairs" in CURVES[name] for name in names):
        raise InputError("max_pairs: none of these algorithms has this option; 'certified' plans purification")
    for name in ("ub", "policy-bound"):
        if name in names:
            log.warning("%s does not cover purification, so certified may pass it; certified-bound does", name)


def _run_together(point: Point, names: list[str], algorithms: dict[str, Algorithm]) -> list[list[str]]:
    """Split one trial's algorithms into jobs.

    The built-in ones share their work. Each of the user's goes alone, since it may run elsewhere or take its worker
    down. But a user's router is asked once for them all, so that they get the same paths.
    """
    alone = [] if callable(point.routing) else [name for name in names if callable(algorithms[name])]
    together = [name for name in names if name not in alone]
    return [job for job in [together, *([name] for name in alone)] if job]


def _report_idle_options(axes: dict[str, list[Any]], algorithms: dict[str, Algorithm]) -> None:
    """Say if the grid varies an option that none of the algorithms has, since flat curves would pass for a result."""
    for name in axes:
        owners = [curve for curve, options in CURVES.items() if name in options]
        if owners and len(axes[name]) > 1 and not any(callable(a) or a in owners for a in algorithms.values()):
            log.warning("%s: no effect on these algorithms; it is an option of %s", name, ", ".join(owners))


def _report_notes(points: dict[Point, dict[str, Any]]) -> None:
    """Give each note of `generate` once, going by a point's first trial on fewest-hop paths."""
    places: dict[str, str] = {}
    for point, labels in points.items():
        instance = None
        if point.network is not None:
            with suppress(InputError):  # if the trials meet it too, they report it, and the other points still run
                instance = draw_instance(point.setup, point.seed, 0, point.network, "greedy")
        for note in diagnostics.notes_on_setup(point.setup, instance):
            places.setdefault(note, f"at {_as_keywords(labels)}: " if labels else "")
    for note, place in places.items():
        log.warning("%s%s", place, note)


def _report_open_gaps(certified: list[tuple[float, float, float]]) -> None:
    """Warn once if `certified` stopped short. Each of its trials has a value, a bound and the gap asked for."""
    left = [bound / value - 1 for value, bound, gap in certified if stopped_short(value, bound, gap)]
    if left:
        message = "certified stopped at its cap in %d of %d trials: an optimum may be %.2g%% higher; raise effort"
        log.warning(message, len(left), len(certified), 100 * max(left))


def _as_keywords(settings: dict[str, Any]) -> str:
    return ", ".join(f"{name}={short_repr(label_of(value))}" for name, value in settings.items())
