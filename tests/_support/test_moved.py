import importlib
import pickle
import sys

import pytest

import tetris
from tests.support import ROOT, python
from tetris._support.moved import MOVED


@pytest.mark.parametrize("old", [old for old in MOVED if not (ROOT / f"{old.replace('.', '/')}.py").exists()])
def test_an_old_path_is_the_new_module_itself(old):
    module = importlib.import_module(old)
    assert module is sys.modules[MOVED[old]] and module.__spec__.name == MOVED[old]


def test_what_was_reached_as_an_attribute_or_pickled_still_is():
    assert python("-c", "import tetris; print(tetris.examples.SKEWED.deliver)", check=True).stdout == "5\n"
    assert pickle.loads(b"ctetris.examples\nchain\n.") is tetris.chain


def test_what_never_existed_is_an_ordinary_error():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("tetris.nothing")
    with pytest.raises(AttributeError, match="'tetris.plots.charts' has no attribute 'nothing'"):
        tetris.plots.charts.nothing  # noqa: B018
