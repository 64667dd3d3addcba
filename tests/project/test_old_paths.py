import importlib
import sys

import pytest

from tetris._support.old_paths import MOVED


@pytest.mark.parametrize(
    "old, new", [*MOVED.items(), ("tetris.companion.display.report", "tetris_book.display.report")]
)
def test_an_old_path_is_the_new_module_itself(old, new):
    module = importlib.import_module(old)
    assert module is sys.modules[new] and module.__spec__.name == new


@pytest.mark.parametrize("name", ["tetris.nothing", "tetris.companion.nothing"])
def test_what_never_existed_is_an_ordinary_error(name):
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module(name)
