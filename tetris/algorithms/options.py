"""The options that every algorithm is given. Each reads those that concern it."""

from dataclasses import dataclass

from ..errors import InputError, integer, number, one_of


@dataclass(frozen=True)
class Options:
    """The keywords of `tetris.solve`, checked."""

    seed: int = 0
    omega: float = 0.3
    start: str = "first"
    gap: float = 0.005
    effort: float = 1.0

    def __post_init__(self) -> None:
        vars(self).update(
            seed=integer("seed", self.seed),
            omega=number("omega", self.omega, 0, 1, above=True),
            start=one_of("start", self.start, ["first", "any"]),
            gap=number("gap", self.gap, 0, 1),
            effort=number("effort", self.effort, 0, 1000, above=True),
        )
        if self.omega == 1:
            raise InputError("omega: expected a number in (0, 1), got 1")
