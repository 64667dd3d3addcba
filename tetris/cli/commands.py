"""What each command does. Each returns the text to print."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import tetris

from ..errors import InputError, error_prefix, log
from ..experiments.diagnostics import notes_on_loss, notes_on_paths
from ..formats.documents import to_dict, to_json
from ..formats.files import file_prefix
from ..names import NAMES, keywords_of, named
from ..routing import route_missing
from ..schedule import is_purified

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
        lines += ["", _table([_row(plan, is_purified(schedule)) for plan in schedule.accepted[:SHOWN]])]
    if len(schedule.accepted) > SHOWN:
        lines.append(f"... and {len(schedule.accepted) - SHOWN} more; --json lists all")
    return "\n".join(lines)


def compare(
    file: str,
    encoding: str | None = None,
    routing: str | None = None,
    more: Sequence[str] = (),
    as_json: bool = False,
    **options: Any,
) -> str:
    """Every algorithm beside UB."""
    instance, schedules = _load_routed(file, encoding, routing), {}
    for name in dict.fromkeys([*NAMES["scheduler"], *more]):
        purifies = "max_pairs" in keywords_of(named("algorithm", name, "scheduler"))
        own = {option: value for option, value in options.items() if purifies or option != "max_pairs"}
        schedules[name] = replace(tetris.solve(instance, name, **own), routing=routing)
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
        {
            "algorithm": name,
            "fidelity sum": result.expected_fidelity_sum,
            "of ub": f"{result.expected_fidelity_sum / best:.1%}" if best else None,
            "accepted": result.expected_accepted,
            "plans": len(result.accepted) if name in schedules else None,
        }
        for name, result in results.items()
    ]
    return _table(rows)


def check(file: str, schedule: str, encoding: str | None = None) -> str:
    """Verify a schedule."""
    instance, given = tetris.load_instance(file, encoding), tetris.load_schedule(schedule, encoding)
    with error_prefix(file_prefix(schedule)):
        tetris.check(instance, given)
    return f"valid: {len(given.accepted)} plans, expected fidelity sum {given.expected_fidelity_sum:.6g}"


def generate(columns: Sequence[tuple[str, str]] = (), **options: Any) -> str:
    """An instance's JSON."""
    return to_json(to_dict(tetris.generate(columns=dict(columns), **options)))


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
        return json.dumps(_outcome_dict(outcome) | ({} if most is None else {"policy_bound": most}))
    table = _outcome_table(outcome.policy, outcome)
    if most is None:
        return table
    share = f"; this is {outcome.fidelity_sum / most:.1%} of it" if most else ""
    return f"{table}\n\nwithout purification, no policy's mean fidelity sum exceeds {most:.6g}{share}"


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
    return json.dumps(_outcome_dict(outcome)) if as_json else _outcome_table(f"SeQUeNCe, {timing} timing", outcome)


def _load_routed(file: str, encoding: str | None, routing: str | None) -> tetris.Instance:
    instance = tetris.load_instance(file, encoding)
    return route_missing(instance) if routing is None else tetris.route(instance, routing)


def _log_notes(instance: tetris.Instance, schedule: tetris.Schedule | None) -> None:
    uses_eq3 = any(link.prob is None for link in instance.links)
    for note in [*notes_on_loss(instance.loss_per_km if uses_eq3 else 0), *notes_on_paths(instance, schedule)]:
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


def _row(plan: tetris.Plan, with_pairs: bool) -> dict[str, object]:
    """Control characters in a name are spelt out, so that a terminal does not act on them."""
    path = "".join(c if c.isprintable() else repr(c)[1:-1] for c in " > ".join(map(str, plan.path)))
    row = {"request": plan.request, "slots": f"{min(plan.entangle)}-{plan.deliver}"}
    pairs = {"pairs": " ".join(map(str, plan.pairs))} if with_pairs else {}
    return {**row, "fidelity": plan.fidelity, "prob": plan.prob, **pairs, "path": path}


def _outcome_dict(outcome: Any) -> dict[str, Any]:
    return {name: value for name, value in vars(outcome).items() if name != "per_request"}


def _outcome_table(title: str, outcome: Any) -> str:
    rows = [
        ("fidelity sum", outcome.fidelity_sum, outcome.fidelity_sum_error),
        ("delivered", outcome.delivered, outcome.delivered_error),
    ]
    return _table(rows, [f"{title}, {outcome.runs} runs", "mean", "standard error"])


def _table(rows: Sequence[Any], headers: str | list[str] = "keys") -> str:
    from tabulate import tabulate  # only when it is needed, since --json is to be quick

    return tabulate(rows, headers, "plain", missingval="-")
