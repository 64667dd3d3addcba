"""What each command does. Each returns the text to print."""

import json
import sys
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import tetris

from ..errors import InputError, error_prefix, log
from ..experiments import diagnostics
from ..formats.documents import to_dict, to_json
from ..formats.files import file_prefix
from ..routing import route_missing
from ..schedule import is_purified

if TYPE_CHECKING:
    from ..simulation import Outcome

SHOWN = 12  # plans that `solve` lists; `--json` has all


def solve(
    file: str,
    encoding: str | None = None,
    routing: str | None = None,
    plot: str | None = None,
    as_json: bool = False,
    **options: Any,
) -> str:
    """One algorithm's schedule."""
    if plot is not None:
        from ..plots import schedule_figure, style

        style.picture_format(plot)
    instance = _load_routed(file, encoding, routing)
    schedule = replace(tetris.solve(instance, **options), routing=routing)
    _log_notes(instance, schedule)
    if plot is not None:
        style.save_picture(schedule_figure(instance, schedule), plot)
    unserved = _unserved(instance, schedule, options.get("max_pairs", 1))
    if as_json:
        if unserved:
            log.warning(unserved)
        return to_json(to_dict(schedule))
    bound = "" if schedule.upper_bound is None else f" (upper bound {schedule.upper_bound:.6g})"
    lines = [
        f"{schedule.algorithm}: {len(schedule.accepted)} of {len(instance.requests)} requests have a plan",
        f"expected fidelity sum: {schedule.expected_fidelity_sum:.6g}{bound}",
        f"expected accepted: {schedule.expected_accepted:.6g}",
    ]
    if unserved:
        lines.append(unserved)
    if schedule.accepted:
        lines += ["", _plan_table(schedule.accepted[:SHOWN])]
    if len(schedule.accepted) > SHOWN:
        lines.append(f"... and {len(schedule.accepted) - SHOWN} more; --json lists all")
    return "\n".join(lines)


def compare(
    file: str,
    encoding: str | None = None,
    routing: str | None = None,
    more: Sequence[str] = (),
    as_json: bool = False,
    max_pairs: int = 1,
    **options: Any,
) -> str:
    """Every algorithm beside UB."""
    instance = _load_routed(file, encoding, routing)
    from ..solver import ALGORITHMS

    schedules = {}
    for name in dict.fromkeys([*ALGORITHMS, *more]):
        schedule = tetris.solve(instance, name, max_pairs=max_pairs if name == "certified" else 1, **options)
        schedules[name] = replace(schedule, routing=routing)
    bounds = tetris.upper_bounds(instance)
    best = bounds.expected_fidelity_sum
    _log_notes(instance, schedules["flto"])
    if instance.requests and not schedules["flto"].accepted:
        log.warning(_unserved(instance, schedules["flto"], 1))
    if purifying := [name for name, schedule in schedules.items() if is_purified(schedule)]:
        log.warning("ub bounds plans without purification, so %s may pass it", " and ".join(purifying))
    if as_json:
        documents = {name: to_dict(schedule) for name, schedule in schedules.items()}
        return json.dumps({"upper_bound": best, "accepted_bound": bounds.expected_accepted, "schedules": documents})
    results: dict[str, Any] = {**schedules, "ub": bounds}
    rows = [
        (
            name,
            f"{result.expected_fidelity_sum:.6g}",
            f"{result.expected_fidelity_sum / best:.1%}" if best else "-",
            f"{result.expected_accepted:.6g}",
            len(schedules[name].accepted) if name in schedules else "-",
        )
        for name, result in results.items()
    ]
    return _table(["algorithm", "fidelity sum", "of ub", "accepted", "plans"], rows)


def check(file: str, schedule: str, encoding: str | None = None) -> str:
    """Verify a schedule."""
    instance, given = tetris.load_instance(file, encoding), tetris.load_schedule(schedule, encoding)
    with error_prefix(file_prefix(schedule)):
        tetris.check(instance, given)
    return f"valid: {len(given.accepted)} plans, expected fidelity sum {given.expected_fidelity_sum:.6g}"


def generate(**options: Any) -> str:
    """An instance's JSON."""
    if options.get("routing") in ("qcast", "fidelity"):
        _announce_compiling()
    return to_json(to_dict(tetris.generate(**options)))


def simulate(
    file: str,
    encoding: str | None = None,
    schedule: str | None = None,
    as_json: bool = False,
    bound: bool = False,
    **options: Any,
) -> str:
    """A policy's mean outcome."""
    if bound and options.get("swaps") in ("run", "instant"):
        raise InputError(f"--bound: it holds for one swap a slot, and not for --swaps {options['swaps']}")
    given = None if schedule is None else tetris.load_schedule(schedule, encoding)
    instance = _load_routed(file, encoding, None)
    outcome = tetris.simulate(instance, schedule=given, **options)
    _log_notes(instance, given)
    most = tetris.policy_bound(_with_paths_of(given, instance)) if bound else None
    if bound and given and is_purified(given):
        log.warning("--bound: it holds for policies without purification, so this schedule may pass it")
    if as_json:
        return json.dumps(asdict(outcome) | ({} if most is None else {"policy_bound": most}))
    table = _outcome_table(outcome.policy, outcome)
    if most is None:
        return table
    unless = " without purification" if given and is_purified(given) else ""
    share = f"; this is {outcome.fidelity_sum / most:.1%} of it" if most else ""
    return f"{table}\n\nno policy's mean fidelity sum exceeds {most:.6g}{unless}{share}"


def replay(
    file: str,
    encoding: str | None = None,
    schedule: str | None = None,
    timing: str = "model",
    as_json: bool = False,
    **options: Any,
) -> str:
    """A schedule's mean outcome in SeQUeNCe."""
    given = None if schedule is None else tetris.load_schedule(schedule, encoding)
    instance = _load_routed(file, encoding, None)
    outcome = tetris.replay(instance, given, timing, **options)
    _log_notes(instance, given)
    return json.dumps(asdict(outcome)) if as_json else _outcome_table(f"SeQUeNCe, {timing} timing", outcome)


COMMANDS: dict[str, Any] = {each.__name__: each for each in (solve, compare, check, generate, simulate, replay)}


def _load_routed(file: str, encoding: str | None, routing: str | None) -> tetris.Instance:
    instance = tetris.load_instance(file, encoding)
    _announce_compiling()
    return route_missing(instance) if routing is None else tetris.route(instance, routing)


def _log_notes(instance: tetris.Instance, schedule: tetris.Schedule | None) -> None:
    for note in diagnostics.notes_on_result(instance, schedule):
        log.warning("%s", note)


def _unserved(instance: tetris.Instance, schedule: tetris.Schedule, max_pairs: int) -> str:
    """Why requests have no plan."""
    counts = tetris.unserved(instance, schedule, max_pairs=max_pairs)
    text = ", ".join(f"{count} {reason}" for reason, count in counts.items())
    if "below the threshold" in counts and max_pairs == 1:
        text += "\nwhere memories last, purification may reach the threshold: --algorithm certified --max-pairs 4"
    return f"unserved: {text}" if text else ""


def _with_paths_of(schedule: tetris.Schedule | None, instance: tetris.Instance) -> tetris.Instance:
    """A schedule may have been routed afresh, and a bound must cover its paths too."""
    requests = list(instance.requests)
    for plan in schedule.accepted if schedule else ():
        request = requests[plan.request]
        requests[plan.request] = replace(request, paths=tuple(dict.fromkeys([*(request.paths or ()), plan.path])))
    return replace(instance, requests=requests)


def _announce_compiling() -> None:
    from ..kernels.compiled import before_compiling

    before_compiling(lambda: print("tetris: compiling, which later runs will not need to do", file=sys.stderr))


def _plan_table(plans: Sequence[tetris.Plan]) -> str:
    rows, has_pairs = [], any(plan.is_purified for plan in plans)
    for plan in plans:
        pairs = [" ".join(map(str, plan.pairs))] if has_pairs else []
        slots, path = f"{min(plan.entangle)}-{plan.deliver}", " > ".join(map(str, plan.path))
        rows.append((plan.request, slots, f"{plan.fidelity:.4f}", f"{plan.prob:.3g}", *pairs, path))
    return _table(["request", "slots", "fidelity", "prob", *(["pairs"] if has_pairs else []), "path"], rows)


def _outcome_table(title: str, outcome: "Outcome") -> str:
    def row(name: str, mean: float, error: float | None) -> tuple[str, str, str]:
        return name, f"{mean:.6g}", "-" if error is None else f"{error:.2g}"

    rows = [
        row("fidelity sum", outcome.fidelity_sum, outcome.fidelity_sum_error),
        row("delivered", outcome.delivered, outcome.delivered_error),
    ]
    return _table([f"{title}, {outcome.runs} runs", "mean", "standard error"], rows)


def _table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Aligned columns."""
    cells = [[_printable(cell) for cell in row] for row in [header, *rows]]
    widths = [max(map(len, column)) for column in zip(*cells)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def _printable(cell: object) -> str:
    """Control characters in a name are spelt out, so that a terminal does not act on them."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(cell))
