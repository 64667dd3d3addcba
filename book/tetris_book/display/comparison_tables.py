"""Small tables that set what the paper says beside what we find, with a column for each set of rules."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from tetris.plots.style import title_of
from tetris_book.estimates import Estimate

from ..claims import Test, verdict
from ..figures import BASELINES, HEADS, Sweeps
from ..verdicts import FAILS, INCONCLUSIVE, PASSES

PAPER = "The paper says"
_PHRASES = {
    "requests": "{} requests",
    "slots": "{} slots",
    "memory": "{} units of memory",
    "swap_prob": "swap probability {}",
    "link_prob": "link probability {}",
    "entangle_ms": "entangling time {} ms",
    "slot_ms": "slot length {} ms",
    "min_fidelity": "minimum link fidelity {}",
    "fidelity_threshold": "threshold {}",
}
_NUMBER = r"\d+(?:\.\d+)?(?:e[-+]\d+)?"
_SETTING = re.compile(rf"\b({'|'.join(_PHRASES)}) ({_NUMBER}(?: to {_NUMBER})?)")
MARKS = {"holds": "✓", "holds in part": "◐", "does not hold": "✗", "inconclusive": "?"}
_COUNTED = {PASSES: "passed", FAILS: "failed", INCONCLUSIVE: "inconclusive"}


def in_words(text: str) -> str:
    """A text with its settings spelled out: ``slot_ms 1.25`` becomes ``slot length 1.25 ms``."""
    return _SETTING.sub(lambda found: _PHRASES[found[1]].format(found[2]), text)


def trends(study: Sweeps, paper: Sequence[str]) -> pd.DataFrame:
    """How the leader's fidelity sum moves from end to end of each sweep, beside the `paper`'s word for it."""
    labels = [in_words("{} {:g} to {:g}".format(row.x, *row.ends)) for row in study.rows]
    ours = {HEADS[rules]: [_trend(study, n, rules) for n in range(len(labels))] for rules in study.rules}
    index = pd.Index(
        [label[0].upper() + label[1:] for label in labels], name=f"{title_of(study.leader)}'s fidelity sum"
    )
    return pd.DataFrame({PAPER: paper, **ours}, index)


def _trend(study: Sweeps, row: int, rules: str) -> str:
    first, last = (study.values(row, rules, study.leader, at).mean() for at in study.rows[row].ends)
    return f"{study.directions(rules)[row]}, {first:.1f} to {last:.1f}"


def last_margins(study: Sweeps, paper: Mapping[str, str]) -> pd.DataFrame:
    """The leader's margins at the end of the first sweep, over those of the `paper`'s rivals that were run."""
    rivals = [name for name in paper if name in study.algorithms]
    ours = {HEADS[rules]: study.margins(study.rows[0], rules).iloc[-1][rivals].tolist() for rules in study.rules}
    index = pd.Index(map(title_of, rivals), name=f"{title_of(study.leader)}'s margin over")
    return pd.DataFrame({PAPER: [paper[name] for name in rivals], **ours}, index)


def extreme_margins(study: Sweeps, paper: Mapping[tuple[int, str], str]) -> pd.DataFrame:
    """The leader's ``least`` or ``greatest`` margin over any baseline, along the sweep of that number."""
    rows: dict[str, dict[str, Any]] = {}
    for (n, end), said in paper.items():
        row, pick = study.rows[n], {"least": min, "greatest": max}[end]
        label = in_words("The {}, at {} {:g} to {:g}".format(end, row.x, *row.ends))
        rows[label] = {PAPER: said}
        for rules in study.rules:
            margins = study.margins(row, rules).filter(BASELINES).to_numpy().ravel()
            defined = [each for each in margins if pd.notna(each.value)]
            rows[label][HEADS[rules]] = pick(defined, default=Estimate(float("nan"), float("nan")))
    return pd.DataFrame.from_dict(rows, "index").rename_axis(f"{title_of(study.leader)}'s margin over a baseline")


def board(judged: Mapping[str, Mapping[str, list[Test]]]) -> pd.DataFrame:
    """Each claim's verdict and the count of its tests, from what `judge` gives under each set of rules."""
    columns = {HEADS[rules]: {claim: _entry(each[claim]) for claim in each} for rules, each in judged.items()}
    return pd.DataFrame(columns).rename_axis(PAPER)


def _entry(tests: list[Test]) -> str:
    outcomes = [test.outcome for test in tests]
    counts = [f"{outcomes.count(outcome)} {word}" for outcome, word in _COUNTED.items() if outcome in outcomes]
    return f"{MARKS[verdict(tests)]} {verdict(tests)} ({', '.join(counts)})"


def evidence(judged: Mapping[str, Mapping[str, list[Test]]], claim: str) -> pd.DataFrame:
    """One claim's tests, and what each found."""
    tests = next(iter(judged.values()))[claim]
    ours = {HEADS[rules]: [_result(test) for test in each[claim]] for rules, each in judged.items()}
    return pd.DataFrame({"Test": [in_words(t.test) for t in tests], PAPER: [t.paper for t in tests], **ours})


def _result(test: Test) -> str:
    return f"{test.ours}: {test.outcome}" + (f" ({test.trials} trials)" if test.trials else "")
