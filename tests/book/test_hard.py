import shutil
import sys
from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

import tetris
from tests.support import DATA
from tetris.experiments.statistics import ratio
from tetris_book import hard
from tools import hard as job

pytestmark = pytest.mark.slow
REFERENCE = pd.read_csv(DATA / "reference" / "hard.csv").set_index(["family", "trial"])


@pytest.mark.parametrize("family", hard.FAMILIES)
def test_the_instances_are_the_references_and_the_stored_schedules_and_bounds_hold(family):
    for trial, known in REFERENCE.loc[family].iterrows():
        instance, best = hard.instance(family, trial), hard.best_known(family, trial)
        assert tetris.solve(instance).expected_fidelity_sum == approx(known.flto, abs=1e-6)
        tetris.check(instance, best)
        assert best.expected_fidelity_sum >= known.best_known * (1 - 1e-6)
        assert best.upper_bound >= known.best_known - 1e-6


def test_search_against_the_reference():
    """The chapter's notebook has left these results in the cache."""
    table = tetris.sweep({"setup": hard.FAMILIES}, ["search"], hard.TRIALS, hard.SEED)
    ours = REFERENCE.join(table.drop(columns="seed").set_index(["setup", "trial"]).rename_axis(REFERENCE.index.names))
    assert (ours.flto - 1e-6 <= ours.expected_fidelity_sum).all()
    totals = ours.groupby("family").sum()
    assert (totals.expected_fidelity_sum >= 0.98 * totals.best_known).all()


@pytest.mark.parametrize("family", hard.FAMILIES)
def test_certified_against_the_reference(family):
    ours, best = tetris.solve(hard.instance(family, 0), "certified"), hard.best_known(family, 0)
    assert 0.995 * REFERENCE.best_known[family, 0] <= ours.expected_fidelity_sum <= best.upper_bound + 1e-9
    assert ours.upper_bound >= best.expected_fidelity_sum - 1e-9
    assert family not in ("three-units", "fast-decay") or ours.upper_bound <= 1.05 * ours.expected_fidelity_sum


def test_a_share_has_the_paired_interval_of_its_five_instances():
    row, _ = hard.summary(["flto"], ["short-batch"]).itertuples()
    known = REFERENCE.loc["short-batch"]
    assert (row.mean, row.high - row.mean) == approx(ratio(known.flto, known.best_known), abs=1e-3)


def test_a_users_scheduler_gets_its_share():
    def the_best(instance):
        trial = [hard.instance("short-batch", n) for n in range(hard.TRIALS)].index(instance)
        return hard.best_known("short-batch", trial)

    row = hard.shares({"best": the_best, "idle": lambda _: {}, "flto": "flto"}, ["short-batch"]).loc["short-batch"]
    known = REFERENCE.loc["short-batch"].sum()
    assert row.tolist()[:3] == approx([1, 0, known.flto / known.best_known], abs=1e-4) and row["Least bound"] >= 1


@pytest.mark.parametrize(
    "words, cause",
    [({"memory": 5}, "option"), ({"families": ["simulator"]}, "family"), ({"families": "crowded"}, "expected a list")],
)
def test_other_instances_are_refused(words, cause):
    with pytest.raises(tetris.InputError, match=cause):
        hard.shares(["flto"], **words)


def test_the_job_prints_shares_and_saves_only_what_is_better(tmp_path, monkeypatch, capsys):
    def run(*words):
        monkeypatch.setattr(sys, "argv", ["hard", *words, "--families", "short-batch"])
        job.main()
        return capsys.readouterr().out

    monkeypatch.setattr(hard, "FOLDER", shutil.copytree(hard.FOLDER, tmp_path / "best"))
    known = REFERENCE.loc["short-batch"].sum()
    assert f"{known.flto / known.best_known:.1%}" in run("flto") and run("flto", "--save") == ""
    instance, bound = hard.instance("short-batch", 2), hard.best_known("short-batch", 2).upper_bound
    tetris.save(replace(tetris.solve(instance, "linear"), upper_bound=bound), hard.FOLDER / "short-batch-2.json")
    assert run("flto", "--save").startswith("short-batch 2: 2.006265")
    assert hard.best_known("short-batch", 2) == replace(tetris.solve(instance), upper_bound=bound)
