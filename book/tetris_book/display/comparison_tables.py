"""Small tables that set what the paper says beside what we find, with a column for each set of rules."""

import re
from collections.abc import Mapping

import pandas as pd

from ..claims import Test, verdict
from ..figures import HEADS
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
