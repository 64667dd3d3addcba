import pandas as pd
import pytest

from tetris import InputError
from tetris_book.display.bars import bars
from tetris_book.display.downloads import as_csv
from tetris_book.stored import read_measurements


def test_a_number_has_six_digits_and_a_name_stays_text():
    frame = pd.DataFrame({"=1+1": ["-x", "a,b"], "mean": [-2 / 3, 1e-24], "low": [1.0, float("nan")]})
    assert as_csv(frame) == "'=1+1,mean,low\n'-x,-0.666667,1\n\"a,b\",1e-24,\n"


def test_each_bar_stands_at_its_name():
    means = pd.DataFrame({"algorithm": ["flto", "$a$"], "mean": [1, 0.5], "low": [1, 0.4], "high": [1, 0.6]})
    (ax,) = bars(means, "algorithm", "x").axes
    names = {tick.get_position()[1]: tick.get_text() for tick in ax.get_yticklabels()}
    assert {names[round(bar.get_center()[1])]: bar.get_width() for bar in ax.patches} == {"FLTO": 1, r"\$a\$": 0.5}
    assert [text.get_text() for text in ax.texts] == ["100%", "50%"]


def test_the_books_measurements_are_found_from_anywhere_and_a_missing_file_is_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "solvers" in read_measurements("benchmark.json")
    with pytest.raises(InputError, match="no file 'mine.json'"):
        read_measurements("mine.json")
