import pandas as pd
import pytest

from tetris import InputError
from tetris_book.display.downloads import as_csv
from tetris_book.estimates import Estimate
from tetris_book.stored import read_measurements


def test_an_estimate_becomes_three_numbers_and_a_name_stays_text():
    frame = pd.DataFrame(
        {"=1+1": [Estimate(-2.0, 0.5)], "a,b": [Estimate(1e-24, float("nan"))]}, pd.Index([5], name="slots")
    )
    assert as_csv({"": frame}) == 'slots,curve,mean,low,high\n5,\'=1+1,-2,-2.5,-1.5\n5,"a,b",1e-24,,\n'


def test_several_tables_say_which_a_row_is_from():
    tables = {"first": pd.DataFrame({"y": [1.5]}), "second": pd.DataFrame({"y": [2.5]})}
    assert as_csv(tables) == "table,y\nfirst,1.5\nsecond,2.5\n"


def test_the_books_measurements_are_found_from_anywhere_and_a_missing_file_is_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "solvers" in read_measurements("benchmark.json")
    with pytest.raises(InputError, match="no file 'mine.json'"):
        read_measurements("mine.json")
