"""Numbers as people write them: with decimal commas, groups of thousands, a percent sign or a unit."""

import math
import re
from collections.abc import Iterable
from functools import partial
from typing import Any

from .._support.fields import FIELDS, Rule, per_slot
from ..errors import InputError, integer, number, short_repr
from .files import parse_number
from .spellings import UNITS

_any_number = partial(number, low=-math.inf)
NUMBERS: dict[str, Rule] = {  # the fields that hold numbers, with their valid values
    **{name: rule for name, rule in FIELDS.items() if name not in ("id", "source", "target")},
    **dict.fromkeys(["x_km", "y_km", "x_m", "y_m"], _any_number),
    "lon": partial(number, low=-360, high=360),
    "lat": partial(number, low=-90, high=90),
    "loss_db_per_km": lambda name, value: abs(_any_number(name, value)),  # some write a loss as a negative gain
    "memory": per_slot,
    "count": integer,
}
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}(?![\d.,])")  # a decimal, or a number of thousands


def decimal_marks(values: Iterable[object]) -> set[str]:
    """The decimal marks that these values show beyond doubt. A number's is its last."""
    texts = [value for value in values if isinstance(value, str) and not _GROUPED.match(value)]
    return {found[1] for text in texts if (found := re.match(r"[-+\d\s'’.,]*([.,])\d", text))}


def number_in(field: str, value: Any, marks: set[str]) -> tuple[Any, str | None]:
    """A field's value, checked, and the unit that a length has with it. `marks` are the file's decimal marks."""
    if isinstance(value, list):
        return NUMBERS[field](field, list(map(parse_number, value))), None
    if not isinstance(value, str):
        return NUMBERS[field](field, value), None
    text, unit = re.sub(r"(?<=\d)[\s'’](?=\d{3})|\s#.*", "", value).strip(), None
    if field == "length_km" and (word := re.sub(r"^[^a-z]*", "", text.lower())) in UNITS:
        text, unit = text[: -len(word)].strip(), word
    if _GROUPED.fullmatch(text) and marks != {text[-4]}:
        hint = "write it without a thousands mark, or with another number of decimals"
        raise InputError(f"{field}: {short_repr(value)} can be read two ways; {hint}")
    if re.fullmatch(r"\d{1,3}(,\d{3})+\.\d*|\d{1,3}(\.\d{3})+,\d*", text):
        text = text.replace(min(".,", key=text.find), "")  # of two kinds of mark, the first groups thousands
    if "fidelity" in field or "prob" in field:
        text = re.sub(r"\s?%$", "e-2", text)
    parsed = parse_number(text.replace(",", "."))
    return NUMBERS[field](field, value if isinstance(parsed, str) else parsed), unit
