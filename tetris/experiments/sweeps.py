"""`sweep`: measure algorithms over a grid of parameters and many random trials."""

import os
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import replace
from functools import cache
from itertools import product
from typing import Any

import loky
import pandas as pd

from .._support.fields import as_tuple, positive_integer
from .._support.fingerprints import identity
from .._support.plugins import name_of
from .._support.progress import with_progress
from .._support.sharing import Cap
from ..errors import InputError, TrialError, log, short_repr
from ..names import NAMES, Named, keywords_of, named
from ..schedule import METRICS, REQUEST_COLUMNS
from .cache import Cache
from .grids import Columns, Grid, Point
from .instances import draw_instance, notes_on_drawing
from .rules import UNMODELLED, Rules
from .summaries import with_lists_named
from .trials import Failure, Job, Result
from .workers import run_jobs

PAPER = ("fnpr", "flto", "nesting", "linear", "asap", "ub")


def sweep(
    grid: Mapping[str, Iterable[Any]] | None = None,
    algorithms: Iterable[Named] | Mapping[str, Named] = PAPER,
    trials: int = 50,
    seed: int = 0,
    setup: str = "simulator",
    *,
    rules: str = "equations",
    workers: int | None = None,
    cache: bool | str | os.PathLike[str] = True,
    cluster: str | None = None,
    version: str | None = None,
    per_request: bool = False,
    **fixed: Any,
) -> pd.DataFrame:
    """A tidy table: the varied parameters, trial, algorithm, expected_fidelity_sum and expected_accepted.

    After those come ``setup``, ``seed``, ``rules``, and each fixed parameter that changes the instances from the
    setup's. Trial n has the same random draws at every point, so differences are paired. The table depends
    on the parameters and the seed alone, not on where it was computed.

    Parameters
    ----------
    grid
        The values of each parameter to vary; every combination is run. A parameter is a keyword of `generate`
        (``setup`` and ``routing`` too), ``rules``, an option of `solve`, or ``runs`` (100), ``swaps``, ``cutoff`` or
        ``admit`` of `simulate`; or a keyword-only parameter of your own function. The table shows a graph or a
        function by its name, numbered if two share one.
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
        Cache the results of your own functions too, under their names, their arguments and this text. Change it
        whenever they, or anything that they read, have changed.
    per_request
        Give a row for each request, with its ``request`` number, ``source`` and ``target`` before the metrics. These
        add up to the ordinary table's. A bound has no share for a request, so it is left out.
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
    (8, 8)
    """
    trials = positive_integer("trials", trials)
    if workers is not None:
        workers = loky.cpu_count() if workers == -1 else positive_integer("workers", workers)
    curves, choices = by_name(algorithms), Grid(grid, {"setup": setup, "seed": seed, "rules": rules, **fixed})
    curves = _without_bounds(curves) if per_request else curves
    points = {replace(point, per_request=per_request): columns for point, columns in choices.points(curves).items()}
    _check_algorithms(curves, list(points))
    if version is not None:
        _check_version(version, curves, choices)
    _check_first_trials(points, choices)

    results = _compute(list(points), trials, Cache(cache, version), workers, cluster)

    rows, failures, caps = [], [], []
    measured = [*REQUEST_COLUMNS, *METRICS] if per_request else METRICS
    for (point, columns), trial in product(points.items(), range(trials)):
        for name in point.algorithms:
            result = results[point, name][trial]
            if isinstance(result, Failure):
                failures.append(f"{name} at {_as_keywords(columns)}, trial={trial}:\n{result}")
            else:
                rows += [
                    columns | {"trial": trial, "algorithm": name} | dict(zip(measured, row)) for row in result.rows
                ]
                caps += result.caps
    names = [*choices.axes, "trial", "algorithm", *measured, *(name for each in points.values() for name in each)]
    table = pd.DataFrame(rows, columns=list(dict.fromkeys(names)))
    _report_caps(caps, len(points) * trials)
    if failures:
        error = TrialError(f"{len(failures)} results failed, first that of {failures[0]}")
        error.table = table
        raise error
    _report_idle_axes(table, choices.axes)
    return table


def _compute(
    points: list[Point], trials: int, kept: Cache, workers: int | None, cluster: str | None
) -> dict[tuple[Point, str], dict[int, Result | Failure]]:
    """For each point and algorithm's name, each trial's result. Only what the cache lacks is run."""
    keys = {(point, name): key for point in points for name, key in kept.keys(point).items()}
    results: dict[Any, dict[int, Any]] = {curve: kept.read(key) for curve, key in keys.items()}

    @cache
    def part(point: Point, *names: str) -> Point:
        return replace(point, algorithms={name: point.algorithms[name] for name in names})

    point_of = {}
    for point, trial in product(points, range(trials)):
        missing = [name for name in point.algorithms if trial not in results[point, name]]
        # The built-in algorithms share their work. Each of the user's goes alone, since it may run elsewhere or take
        # its worker down. But a user's router is asked once for them all, so that they get the same paths.
        alone = [name for name in missing if callable(point.algorithms[name]) and not callable(point.routing)]
        together = [name for name in missing if name not in alone]
        for names in filter(None, [together, *([name] for name in alone)]):
            point_of[Job(part(point, *names), trial)] = point

    with closing(run_jobs(list(point_of), workers, cluster)) as answers:
        for job, answer in with_progress(answers, len(point_of)):
            for name, result in answer.items():
                results[point_of[job], name][job.trial] = result
                if isinstance(result, Result):
                    kept.write(keys[point_of[job], name], job.trial, result)
    return results


def by_name(algorithms: Any) -> dict[str, Named]:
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
    return {name: named("algorithms", each, "scheduler", "bound", "policy") for name, each in algorithms.items()}


def _without_bounds(algorithms: dict[str, Named]) -> dict[str, Named]:
    bounds = [name for name, each in algorithms.items() if each in list(NAMES["bound"])]
    if bounds:
        note = f"{', '.join(map(str, bounds))}: a bound has no share for a request, so per_request leaves it out"
        if len(bounds) == len(algorithms):
            raise InputError(note)
        log.warning("%s", note)
    return {name: each for name, each in algorithms.items() if name not in bounds}


def _check_algorithms(algorithms: dict[str, Named], points: list[Point]) -> None:
    for name in algorithms:
        if not any(name in point.algorithms for point in points):
            raise InputError(f"rules: the authors' code only scores plans; run {name!r} with rules='equations'")
    if purifying := [point for point in points if point.options.get("max_pairs", 1) > 1]:
        if any(point.rules != Rules() for point in purifying):
            raise InputError(f"max_pairs: {UNMODELLED}")
        if not any("max_pairs" in keywords_of(each) for each in algorithms.values()):
            raise InputError("max_pairs: none of these algorithms has this option; 'certified' plans purification")
        for name in ("ub", "policy-bound"):
            if name in algorithms.values():
                log.warning("%s does not cover purification, so certified may pass it; certified-bound does", name)


def _check_version(version: object, algorithms: dict[str, Named], grid: Grid) -> None:
    """Under a version a function is known by its name, so it needs one of its own."""
    if not isinstance(version, str):
        raise InputError(f"version: expected a string, such as '1', got {short_repr(version)}")
    values = {name: grid.values(name) for name in grid.choices}
    values["algorithms"] = [each for name, each in algorithms.items() if name == name_of(each)]
    for name, given in values.items():
        known = list(filter(None, map(identity, filter(callable, given))))
        if len(set(known)) < len(known) or any(b"<lambda>" in each for each in known):
            raise InputError(f"{name}: to be cached under a version, each function needs a name of its own")


def _check_first_trials(points: dict[Point, Columns], grid: Grid) -> None:
    """Give each note of `generate` once, and refuse what the rules do not model. It goes by fewest-hop paths."""
    given = [name for name in grid.choices if name not in grid.axes and grid.values(name)[0] is not None]
    places: dict[str, str] = {}
    for point, columns in points.items():
        instance = None
        if point.network is not None or not isinstance(point.setup.requests, int):
            try:
                instance = draw_instance(point.setup, point.seed, 0, point.network, "greedy")
            except InputError:  # if the trials meet it too, they report it, and the other points still run
                continue
            point.rules.apply(instance)
        for note in notes_on_drawing(point.rules.for_drawing(point.setup), point.network, given, instance):
            places.setdefault(note, _as_keywords({name: columns[name] for name in grid.axes}))
    for note, place in places.items():
        log.warning("%s", f"at {place}: {note}" if place else note)


def _report_caps(caps: list[Cap], trials: int) -> None:
    """Give each kind of warning once, with its greatest numbers."""
    for message in dict.fromkeys(cap[0] for cap in caps):
        numbers = [cap[1:] for cap in caps if cap[0] == message]
        log.warning(f"in %d of %d trials, {message}", len(numbers), trials, *max(numbers))


def _report_idle_axes(table: pd.DataFrame, axes: list[str]) -> None:
    """Say if a parameter changed nothing, since flat curves would pass for a result."""
    table = with_lists_named(table).groupby([*axes, "trial", "algorithm"], sort=False, dropna=False)[METRICS].sum()
    table = table.reset_index()
    for name in axes:
        others = [*(other for other in axes if other != name), "trial", "algorithm"]
        repeats = table.duplicated(others)
        if repeats.any() and repeats.equals(table.duplicated([*others, *METRICS])):
            log.warning("%s: no effect; every result is the same at all of its values", name)


def _as_keywords(columns: Columns) -> str:
    return ", ".join(f"{name}={short_repr(value)}" for name, value in columns.items())
