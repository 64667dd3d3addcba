"""Replays against the real SeQUeNCe. `run.py replay --test` runs these where it is installed, and allows no skip."""

import importlib.metadata
import json
from dataclasses import fields, replace
from functools import partial

import numpy as np
import pytest
from pytest import approx

import tetris
from tests.support import DATA, ROOT, SCHEDULERS, uneven
from tetris.cli import main
from tetris.physics import purify
from tetris.simulation import Outcome
from tetris.simulation.replay import TIMINGS, deliveries, missing
from tools.replay import measure, without_losses

needs_sequence = pytest.mark.skipif(missing() is not None, reason=f"{missing()}; or run.py replay --test")
STEADY = tetris.Decoherence(kappa=1)


def reference(name):
    return replace(tetris.load_instance(DATA / "reference" / "instances" / f"{name}.json"), decoherence=STEADY)


def line(lengths, prob=None, swap_prob=1, **more):
    nodes = [tetris.Node(k, 2, swap_prob) for k in range(len(lengths) + 1)]
    links = [tetris.Link(k, k + 1, 0.97, prob, km) for k, km in enumerate(lengths)]
    return tetris.Instance(nodes, links, [tetris.Request(0, len(lengths))], **{"decoherence": STEADY} | more)


def agrees(outcome, schedule):
    return (outcome.fidelity_sum, outcome.delivered) == (
        approx(schedule.expected_fidelity_sum, abs=4 * outcome.fidelity_sum_error),
        approx(schedule.expected_accepted, abs=4 * outcome.delivered_error),
    )


@needs_sequence
@pytest.mark.parametrize("name", ["light-00", "default-00", "heavy-00", "short-01", "long-02"])
def test_without_losses_every_plan_has_our_fidelity(name):
    instance = reference(name)
    for algorithm in SCHEDULERS:
        schedule = tetris.solve(instance, algorithm)
        (found,) = deliveries(without_losses(instance), schedule, "model", 1, 0)[1]
        assert len(found) > 0 and found == approx([plan.fidelity for plan in schedule.accepted], abs=1e-6, rel=0)


@needs_sequence
@pytest.mark.parametrize("seed", range(3))
def test_on_uneven_nodes_every_plan_has_our_fidelity(seed):
    instance = uneven(reference(f"default-0{seed}"), seed, coherence_ms=200)
    schedule = tetris.solve(instance)
    (found,) = deliveries(without_losses(instance), schedule, "model", 1, 0)[1]
    assert len(found) > 5 and found == approx([plan.fidelity for plan in schedule.accepted], abs=1e-6, rel=0)


@needs_sequence
@pytest.mark.parametrize("first, second, gates", [(0.7, 0.7, (1, 1)), (0.95, 0.8, (1, 1)), (0.9, 0.6, (0.97, 0.9))])
def test_purification_is_sequences(first, second, gates, request):
    from sequence.constants import BELL_DIAGONAL_STATE_FORMALISM
    from sequence.entanglement_management.purification.bbpssw_bds import BBPSSW_BDS
    from sequence.kernel.quantum_manager import QuantumManager
    from sequence.kernel.timeline import Timeline
    from sequence.topology.node import QuantumRouter

    request.addfinalizer(partial(QuantumManager.set_global_manager_formalism, QuantumManager.get_active_formalism()))
    timeline = Timeline(formalism=BELL_DIAGONAL_STATE_FORMALISM)
    nodes = [QuantumRouter(name, timeline, 2, gate_fid=gate) for name, gate in zip("uv", gates)]
    ours, theirs = (list(node.components[node.memo_arr_name]) for node in nodes)
    for near, far, f in zip(ours, theirs, (first, second)):
        timeline.quantum_manager.set([near.qstate_key, far.qstate_key], [f, *[(1 - f) / 3] * 3])
    protocol = BBPSSW_BDS(nodes[0], "p", *ours)
    protocol.set_others("q", "v", [memory.name for memory in theirs])
    success, state = protocol.purification_res()
    assert (state[0], success) == approx(purify(first, second, gates[0] * gates[1]), abs=1e-12)


@needs_sequence
def test_infinite_coherence_is_no_decay_there_too():
    instance = line([10] * 2, prob=1, decoherence=tetris.Decoherence(coherence_ms=float("inf"), kappa=1))
    assert tetris.replay(instance, runs=1).fidelity_sum == approx(0.25 + 0.72**2 / 0.75, abs=1e-6)


@needs_sequence
def test_a_swap_that_is_moved_shows():
    instance = line([10] * 3, prob=1)
    schedule = tetris.make_schedule(instance, {0: tetris.Numerology((0, 1, 2, 3), (1, 1, 3), (2, 4), 5)})
    (plan,) = schedule.accepted
    moved = replace(schedule, accepted=(replace(plan, swap=(3, 4)),))
    assert tetris.replay(instance, schedule, runs=1).fidelity_sum == approx(plan.fidelity, abs=1e-6)
    assert tetris.replay(instance, moved, runs=1).fidelity_sum < plan.fidelity - 0.01


@needs_sequence
@pytest.mark.parametrize(
    "make, runs",
    [
        (lambda: reference("light-01"), 150),
        (lambda: tetris.generate(kappa=1), 50),
        (lambda: line([50, 30], swap_prob=0.7), 1000),  # Eq. 3 comes from the fibre
        (lambda: line([5, None], prob=0.6), 1000),  # a stated probability wins over it
    ],
)
def test_with_losses_the_means_agree(make, runs):
    schedule = tetris.solve(instance := make())
    assert agrees(tetris.replay(instance, schedule, runs=runs), schedule)


@needs_sequence
@pytest.mark.parametrize(
    "timing, photons, period_ms, flight_ms", [("attempts", 8, 0.25, 0), ("flight", 2, 0.675, 0.225)]
)
def test_the_other_timings_agree_with_their_closed_form(timing, photons, period_ms, flight_ms):
    """Light takes 0.225 ms for 45 km, and an attempt takes three such flights."""
    instance = line([45], fidelity_threshold=0)
    schedule, fidelities = deliveries(instance, None, timing, 1500, 0)
    once = np.exp(-0.045 * 45)
    first_success = once * (1 - once) ** np.arange(photons)
    aged = [STEADY.wait(0.97, 2 - (n + 1) * period_ms + flight_ms) for n in range(photons)]
    link = tetris.Link(0, 1, np.average(aged, weights=first_success), first_success.sum())
    arrived = fidelities[fidelities > 0]
    assert len(arrived) / 1500 == approx(link.prob, abs=4 * 0.5 / 1500**0.5)
    assert arrived.mean() == approx(link.fidelity, abs=4 * arrived.std() / len(arrived) ** 0.5)
    assert link.fidelity < schedule.accepted[0].fidelity - 0.01
    assert len(np.unique(arrived.round(6))) == photons


@needs_sequence
def test_flight_over_no_distance_is_the_attempts_timing():
    instance = line([0, 0, 0], prob=0.7, swap_prob=0.9)
    assert tetris.replay(instance, timing="flight", runs=30) == tetris.replay(instance, timing="attempts", runs=30)


@needs_sequence
@pytest.mark.parametrize("km, timing, delivered", [(133, "flight", 1), (134, "flight", 0), (134, "attempts", 1)])
def test_a_link_with_no_time_for_an_attempt_gets_a_note(km, timing, delivered, caplog):
    """Light covers 400 km in a slot of 2 ms, and an attempt takes three flights."""
    assert tetris.replay(line([km], prob=1), timing=timing, runs=1).delivered == delivered
    assert ("1 of 1 plans never delivered" in caplog.text) == (not delivered)


@needs_sequence
def test_a_pair_is_not_delivered_before_its_ends_have_heard():
    """Linear's last swap is 480 km, or 2.4 ms, from the source. A slot has 2 ms."""
    instance = line([120] * 5, prob=1, fidelity_threshold=0)
    plan = tetris.Numerology(tuple(range(6)), (1,) * 5, (2, 3, 4, 5), 6)
    hasty, patient = (tetris.make_schedule(instance, {0: replace(plan, deliver=slot)}) for slot in (6, 7))
    assert [tetris.replay(instance, each, "flight", 2).delivered for each in (hasty, patient)] == [0, 1]


@needs_sequence
@pytest.mark.parametrize("seed", range(20))
def test_no_timing_does_better_than_the_model(seed):
    """On lines so long that messages overtake swaps, and with plans that dawdle."""
    rng = np.random.default_rng(seed)
    lengths = rng.choice([0, 20, 130], rng.integers(1, 8), p=[0.1, 0.2, 0.7]).tolist()
    instance = line(lengths, prob=0.999999, swap_prob=0.95, slots=9, fidelity_threshold=0, entangle_ms=0.9)
    path = tuple(range(len(lengths) + 1))
    plan = tetris.worst_fidelity(instance, path) if seed % 2 else tetris.solve(instance).accepted[0]
    schedule = tetris.make_schedule(instance, {0: plan})
    for timing in TIMINGS:
        found = deliveries(instance, schedule, timing, 8, seed)[1]
        assert found.max() <= schedule.accepted[0].fidelity + 1e-6 and (found.any() or timing == "flight")


@needs_sequence
def test_the_seed_decides_and_the_callers_simulation_is_left_alone():
    from sequence.kernel.quantum_manager import QuantumManager

    before = QuantumManager.get_active_formalism()
    one, same, other = (tetris.replay(line([40, 40]), timing="attempts", runs=20, seed=seed) for seed in (1, 1, 2))
    assert one == same != other and QuantumManager.get_active_formalism() == before != "bell_diagonal"


@needs_sequence
def test_the_callers_metrics_keep_their_clock_and_their_records():
    from sequence.kernel.timeline import Timeline
    from sequence.utils import metrics

    metrics.configure()
    metrics.enable([metrics.EG_METRIC, metrics.ES_METRIC])
    clock, record = Timeline(), metrics.record
    try:
        assert tetris.replay(line([1, 1], prob=1), runs=2).delivered == 1
        assert metrics.time_provider is clock and metrics.record is record and metrics.storage.get_all() == []
    finally:
        metrics.enable([])


@needs_sequence
def test_a_note_says_just_when_a_plan_outruns_its_messages(caplog):
    """Nothing else can fail on these lines. The first is eight links of 110 km, and light covers 400 km in a slot."""
    rng, outcomes = np.random.default_rng(0), []
    for n in range(60):
        lengths = rng.uniform(60, 130, rng.integers(3, 9)).tolist() if n else [110] * 8
        instance = line(lengths, prob=1, slots=9, fidelity_threshold=0)
        path = tuple(range(len(lengths) + 1))
        plan = tetris.worst_fidelity(instance, path) if n % 2 else tetris.solve(instance).accepted[0]
        caplog.clear()
        outcomes.append(tetris.replay(instance, tetris.make_schedule(instance, {0: plan}), "flight", 1).delivered)
        assert ("1 of 1 plans never delivered" in caplog.text) == (outcomes[-1] == 0)
    assert outcomes[0] == 0 and 10 < sum(outcomes) < 50


@needs_sequence
def test_only_the_pairs_that_meet_their_requests_threshold_count():
    """A photon that gets through early leaves its pair to decay, so the threshold splits the arrivals."""
    instance = replace(line([45]), requests=[tetris.Request(0, 1, fidelity_threshold=0.95)])
    (arrivals,) = deliveries(instance, None, "attempts", 200, 0)[1].T
    outcome, usable = tetris.replay(instance, timing="attempts", runs=200), arrivals[arrivals >= 0.95]
    assert 0 < len(usable) < np.count_nonzero(arrivals)
    assert (outcome.fidelity_sum, outcome.delivered) == approx((usable.sum() / 200, len(usable) / 200))
    assert outcome.to_frame().expected_accepted.tolist() == approx([outcome.delivered])


@needs_sequence
def test_the_command(tmp_path, capfd):
    instance = line([10, 10], prob=1, fidelity_threshold=0.85)
    tetris.save(instance, file := tmp_path / "instance.json")
    tetris.save(tetris.solve(instance), plan := tmp_path / "schedule.json")
    assert main(["replay", str(file), "--schedule", str(plan), "--timing", "attempts", "--runs", "3", "--json"]) == 0
    out, err = capfd.readouterr()
    assert list(json.loads(out)) == [field.name for field in fields(Outcome)][:-1]
    assert json.loads(out)["delivered"] == 0 and "3 of the 3 pairs that arrived were below the threshold" in err
    assert main(["replay", str(file), "--runs", "1"]) == 0 and "SeQUeNCe, model timing" in capfd.readouterr().out
    assert tetris.replay(replace(instance, requests=[]), runs=2) == Outcome("plan", 2, 0, 0, 0, 0, None)
    twice = replace(instance, requests=instance.requests * 2)
    outcome = tetris.replay(twice, tetris.make_schedule(twice, {1: tetris.solve(instance).accepted[0]}), runs=2)
    assert list(outcome.to_frame().expected_fidelity_sum) == [0, outcome.fidelity_sum] != [0, 0]


@needs_sequence
def test_the_books_data_is_what_a_replay_gives():
    stored = json.loads((ROOT / "notebooks" / "replays.json").read_text())
    assert measure(1, stored["runs"]) == approx(stored["trials"][1], rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(
    "instance, timing, message",
    [
        (
            line([1], decoherence=tetris.Decoherence()),
            "model",
            "kappa is 2, .*constant rate: set decoherence.kappa to 1",
        ),
        (line([1], decoherence=tetris.Decoherence(0.3, 0.7, kappa=1)), "model", "a and b are 0.3 and 0.7, .*0.25 and"),
        (tetris.chain([0.45], fidelity_threshold=0, decoherence=STEADY), "model", "0 - 1 has fidelity 0.45, .*to 0.5"),
        (line([None], prob=1), "flight", "no length_km, .*use the timing 'attempts'"),
        (line([1], entangle_ms=1e-4), "model", "20,000 attempts"),
        (line([1], slot_ms=1e-6, entangle_ms=1e-6), "model", "clock"),
        (line([1]), "fibre", "timing: 'fibre' is not known"),
    ],
)
def test_what_sequence_cannot_represent_is_refused(instance, timing, message):
    with pytest.raises(tetris.InputError, match=message):
        tetris.replay(instance, timing=timing)


def test_an_overbooked_schedule_is_refused():
    instance = line([1, 1])
    tight = replace(instance, nodes=[replace(node, memory=1) for node in instance.nodes])
    with pytest.raises(tetris.ScheduleError, match="2 memory units held, of 1"):
        tetris.replay(tight, tetris.solve(instance))


def test_without_the_extra_it_says_what_to_install(tmp_path, capfd, monkeypatch):
    tetris.save(line([1]), file := tmp_path / "instance.json")
    monkeypatch.setattr(importlib.metadata, "version", lambda name: "0.8.5")  # what pip finds on Python 3.11
    assert main(["replay", str(file)]) == 2 and 'pip install ".[sequence]"' in capfd.readouterr().err
