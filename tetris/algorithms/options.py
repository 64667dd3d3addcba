"""The options that every algorithm is given. Each reads those that concern it."""

from dataclasses import dataclass

from ..errors import InputError, check_field, integer, number, one_of
from ..extended import MOST_PAIRS


@dataclass(frozen=True)
class Options:
    """The keywords of `tetris.solve`, checked."""

    seed: int = 0
    omega: float = 0.3
    start: str = "first"
    gap: float = 0.005
    effort: float = 1.0
    max_pairs: int = 1

    def __post_init__(self) -> None:
        check_field(self, "seed", integer)
        check_field(self, "omega", number, 0, 1, above=True)
        check_field(self, "start", one_of, ["first", "any"])
        check_field(self, "gap", number, 0, 1)
        check_field(self, "effort", number, 0, 1000, above=True)
        check_field(self, "max_pairs", integer, 1, MOST_PAIRS)
        if self.omega == 1:
            raise InputError("omega: expected a number in (0, 1), got 1")
