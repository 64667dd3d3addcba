"""The one table of modules that released notebooks import, and that have since moved out of the library."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# A module that is not listed has moved with its package.
MOVED = {
    # From the first release.
    "tetris.examples": "tetris_book.examples",
    "tetris.experiments.chains": "tetris_book.chains",
    "tetris.experiments.claims": "tetris_book.claims",
    "tetris.experiments.guarantees": "tetris_book.guarantees",
    "tetris.experiments.margins": "tetris_book.released.margins",
    "tetris.plots.charts": "tetris_book.display.charts",
    "tetris.plots.findings": "tetris_book.released.findings",
    "tetris.plots.networks": "tetris_book.display.network_figures",
    "tetris.plots.plans": "tetris_book.display.plans",
    "tetris.plots.report": "tetris_book.display.report",
    "tetris.plots.runs": "tetris_book.display.runs",
    # From the second.
    "tetris.companion": "tetris_book",
    "tetris.companion.display.beside": "tetris_book.display.comparison_tables",
    "tetris.companion.display.networks": "tetris_book.display.network_figures",
    "tetris.companion.display.studies": "tetris_book.released.studies",
    "tetris.companion.display.waits": "tetris_book.display.link_timing",
    "tetris.companion.figures": "tetris_book.released.figures",
    "tetris.companion.lessons": "tetris_book.teaching_tables",
    "tetris.companion.program": "tetris_book.authors_results",
    "tetris.companion.waits": "tetris_book.link_timing",
}


class Finder(MetaPathFinder, Loader):
    """Answers the import of an old path with the new module itself.

    Python must ask it first, or it would find a moved package's files and load them again under the old name.
    """

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED or name.startswith("tetris.companion.") else None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__
        sys.modules[old] = importlib.import_module(MOVED.get(old) or old.replace("tetris.companion", "tetris_book"))
