"""`sweep`: measure algorithms over a grid of parameters and many random trials."""

import itertools
import logging
import os
from collections.abc import Iterable, Mapping
from contextlib import closing, suppress
from typing import Any

import joblib
import networkx as nx
import pandas as pd
from tqdm import tqdm

from .._support.plugins import name_of, own_function
from ..algorithms.certified import stopped_short
from ..errors import InputError, TrialError, integer, one_of, shown
from ..instance import as_tuple
from ..simulation import POLICIES
from ..solver import Scheduler
from . import doubts
from . import workers as pool
from .cache import Cache, Result
from .fingerprint import library
from .instances import draw
from .keys import KEYWORDS, Keys
from .rules import Rules
from .trials import CURVES, Trial

METRICS = ["expected_fidelity_sum", "expected_accepted"]
PAPER = ("fnpr", "flto", "nesting", "linear", "asap", "ub")


def sweep(
    grid: Mapping[str, Iterable[Any]] | None = None,
    algorithms: Iterable[str | Scheduler] | Mapping[str, str | Scheduler] = PAPER,
    trials: int = 50,
    seed: int = 0,
    setup: str = "simulator",
    *,
    rules: str = "equations",
    workers: int | None = None,
    cache: bool | str | os.PathLike[str] = True,
    cluster: str | None = None,
    **fixed: Any,
) -> pd.DataFrame:
    """A tidy table: the varied parameters, trial, algorithm, expected_fidelity_sum and expected_accepted.

    Trial n has the same random draws at every point, so differences are paired. The table depends on the
    parameters and the seed alone, not on where it was computed.

    Parameters
    ----------
    grid
        The values of each parameter to vary; every combination is run. A parameter is a keyword of `generate`
        (``setup`` and ``routing`` too), ``rules``, an option of `solve`, or ``runs`` (100) or ``swaps`` of `simulate`.
    algorithms
        Anything that `solve` takes; ``ub``; ``certified-bound``, the bound that ``certified`` proves; a
        policy of `simulate`, whose mean over the runs is reported; or ``policy-bound``, which no policy exceeds.
        A dictionary gives them your own names. A function of yours is copied as it is now, and each trial runs a
        fresh copy, so what it changes in itself reaches neither the next trial nor you.
    trials, seed, setup
        The trials at each point, their seed, and the setup that they are drawn from.
    rules
        ``equations`` scores by the paper's equations. ``published`` follows the authors' program as it drew
        Figs. 8 to 10, and ``simulator`` its later revision. Both apply to your own network and scheduler too,
        but not to the policies of `simulate`.
    workers
        How many processes to use; by default, one for each core.
    cache
        Keep each result as it finishes, in this folder; True means ``$TETRIS_CACHE`` or ``.tetris-cache``.
    cluster
        The address of a Dask scheduler, to run there.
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
    workers = joblib.cpu_count() if workers in (None, -1) else integer("workers", workers, 1, 1024)
    points, named = _points(grid, fixed), by_name(algorithms)
    store, keys = Cache(cache), Keys(seed)
    measured = list(named.values())
    if "certified" in measured and "certified-bound" not in measured:
        measured.append("certified-bound")  # not for the table, but to report open gaps from the cache too
    # One entry for each point and algorithm: its key, and its results by trial.
    entries: list[tuple[str | None, dict[int, Result]]] = []
    settled = []
    for point in points:
        parameters, scoring, options, instance_key = keys.resolve({"setup": setup, "rules": rules, **fixed, **point})
        _check_policies(measured, scoring)
        slots = dict(enumerate(measured, start=len(entries)))
        for algorithm in measured:
            key = keys.of(instance_key, algorithm, parameters["routing"], options)
            entries.append((key, store.read(key)))
        settled.append((point, parameters, scoring, options, slots))
    _report_doubts([(point, parameters) for point, parameters, *_ in settled], seed)
    pending, where = [], []
    for number, (point, parameters, scoring, options, slots) in itertools.product(range(trials), settled):
        missing = {slot: algorithm for slot, algorithm in slots.items() if number not in entries[slot][1]}
        for together in _apart(missing):
            pending.append(keys.sealed(Trial(seed, number, parameters, scoring, options, together, library())))
            where.append(point)

    failures = []
    if not keys.all_copied():
        cluster, workers = None, 1
    finished = pool.on_cluster(pending, cluster) if cluster and pending else pool.locally(pending, workers)
    with closing(finished):
        for n, results in tqdm(finished, total=len(pending), unit="trial", disable=None, leave=False):
            for slot, result in results.items():
                if isinstance(result, str):
                    failures.append((n, slot, result))
                else:
                    entries[slot][1][pending[n].number] = result
                    store.write(entries[slot][0], pending[n].number, result)

    if "certified" in measured:
        found, proved = (entries[measured.index(name) :: len(measured)] for name in ("certified", "certified-bound"))
        gaps = [options["gap"] for _, _, _, options, _ in settled]
        _report_open_gaps([results for _, results in found], [results for _, results in proved], gaps, trials)
    rows = [
        (*map(_label, point.values()), number, name, *entries[slot][1][number])
        for p, point in enumerate(points)
        for number in range(trials)
        for slot, name in enumerate(named, start=p * len(measured))
        if number in entries[slot][1]
    ]
    table = pd.DataFrame(rows, columns=[*(grid or ()), "trial", "algorithm", *METRICS])
    if failures:
        n, slot, reason = min(failures)
        settings = {"setup": setup, **fixed, **where[n], "seed": seed, "trial": pending[n].number}
        name = [*named, "certified"][slot % len(measured)]
        error = TrialError(f"{len(failures)} results failed, first that of {name} at {_spelt(settings)}:\n{reason}")
        error.table = table
        raise error
    return table


def _apart(algorithms: dict[int, Any]) -> list[dict[int, Any]]:
    """The built-in algorithms share their work. Each of the user's runs alone, since it may take its worker down."""
    built_in = {slot: algorithm for slot, algorithm in algorithms.items() if isinstance(algorithm, str)}
    own = [{slot: algorithm} for slot, algorithm in algorithms.items() if slot not in built_in]
    return [built_in, *own] if built_in else own


def _check_policies(algorithms: list[Any], rules: Rules) -> None:
    if rules != Rules() and (policy := next((a for a in algorithms if a in (*POLICIES, "policy-bound")), None)):
        raise InputError(f"rules: the authors' program only scores plans; run {policy!r} with rules='equations'")


def _report_doubts(points: list[tuple[dict[str, Any], dict[str, Any]]], seed: int) -> None:
    """Give each note of `generate` once, going by a point's first trial on fewest-hop paths."""
    notes: dict[str, dict[str, Any]] = {}
    for point, parameters in points:
        setup, graph = parameters["chosen"], parameters["graph"]
        first = None
        with suppress(InputError):  # if the trials meet it too, they report it, and the other points still run
            first = None if graph is None else draw(setup, seed, 0, graph, "greedy")
        for note in doubts.about_draw(setup, first):
            notes.setdefault(note, point)
    for note, point in notes.items():
        logging.getLogger("tetris").warning("%s%s", f"at {_spelt(point)}: " * bool(point), note)


def _spelt(settings: dict[str, Any]) -> str:
    return ", ".join(f"{name}={shown(_label(value))}" for name, value in settings.items())


def _report_open_gaps(
    found: list[dict[int, Result]], proved: list[dict[int, Result]], gaps: list[float], trials: int
) -> None:
    """Warn if `certified` stopped short anywhere. The three lists have an item for each point."""
    left = [
        bounds[n][0] / values[n][0] - 1
        for values, bounds, gap in zip(found, proved, gaps)
        for n in range(trials)
        if n in values and n in bounds and stopped_short(values[n][0], bounds[n][0], gap)
    ]
    if left:
        message = "certified stopped at its cap in %d of %d trials: an optimum may be %.2g%% higher; raise effort"
        logging.getLogger("tetris").warning(message, len(left), trials * len(gaps), 100 * max(left))


def _label(value: Any) -> Any:
    if callable(value):
        return name_of(value)
    return (value.name or str(value)) if isinstance(value, nx.Graph) else value


def _points(grid: Mapping[str, Iterable[Any]] | None, fixed: dict[str, Any]) -> list[dict[str, Any]]:
    if not isinstance(grid, Mapping | None):
        raise InputError(f"grid: expected a dictionary of lists, got {shown(grid)}")
    axes = {name: as_tuple(name, values) for name, values in (grid or {}).items()}
    for name in [*axes, *fixed]:
        one_of("parameter", name, KEYWORDS)
        if name in axes and name in fixed:
            raise InputError(f"{name}: it is in the grid, and also fixed at {shown(fixed[name])}")
        if name in axes and not axes[name]:
            raise InputError(f"{name}: expected at least one value, got []")
    return [dict(zip(axes, values)) for values in itertools.product(*axes.values())]


def by_name(algorithms: Any) -> dict[str, Any]:
    """Each algorithm, a built-in's name or a function, by its name in the table."""
    if not isinstance(algorithms, Mapping):
        given = as_tuple(
            "algorithms", [algorithms] if isinstance(algorithms, str) or callable(algorithms) else algorithms
        )
        names = [name_of(algorithm) for algorithm in given]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"algorithms: two are called {shown(twice[0])}; name them in a dictionary")
        algorithms = dict(zip(names, given))
    if not algorithms:
        raise InputError("algorithms: expected at least one, got []")
    return {name: own_function("algorithms", a) or one_of("algorithms", a, CURVES) for name, a in algorithms.items()}
