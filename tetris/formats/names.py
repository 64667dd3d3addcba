"""One spelling for the names of nodes, columns and attributes, and one test for a value that is missing."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from ..errors import WHOLE
from ..instance import NodeId

ENDS = {
    "source": ["source", "src", "from", "origin", "u", "node1", "node_1", "node_a", "source_node"],
    "target": ["target", "dst", "to", "destination", "dest", "v", "node2", "node_2", "node_b", "target_node"],
}
# These count only where a header has none of the above, and in this order. The last may as well be times.
_OTHER_ENDS = {
    "source": ["initiator", "sender", "from_node", "site_a", "a_end", "start"],
    "target": ["responder", "receiver", "to_node", "node_z", "site_z", "z_end", "b_end", "end"],
}
UNITS = {  # in km
    **dict.fromkeys(["km", "kilometres", "kilometers"], 1.0),
    **dict.fromkeys(["m", "metre", "metres", "meter", "meters"], 0.001),
    **dict.fromkeys(["mi", "mile", "miles"], 1.609344),
    **dict.fromkeys(["ft", "feet"], 0.0003048),
}
LENGTH_WORDS = ["length", "len", "dist", "distance", "fibre", "fiber", "link", "edge", "cable", "span", "in"]
_WORDS = [*LENGTH_WORDS, *UNITS, "swap", "prob", "probability", "loss", "attenuation", "db", "per", "x", "y"]
_WORDS += ["coherence", "ms", "gate", "fidelity", "threshold"]
_WORD = re.compile("|".join(sorted(_WORDS, key=len, reverse=True)))
MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "none", "<na>")  # as R, spreadsheets, databases and pandas write it


def plain_key(name: object) -> str:
    """A header or attribute name in one spelling: "Length (km)", "lengthKm" and "lengthkm" become ``length_km``."""
    return _plain_key(str(name))


@lru_cache(maxsize=1024)
def _plain_key(name: str) -> str:
    key = re.sub(r"[\W_]+", "_", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).casefold()).strip("_")
    words = _WORD.findall(key)  # igraph drops the underscores
    return "_".join(words) if "".join(words) == key else key


def plain_name(name: object) -> str:
    """A node's name without surrounding space, its accents in one form."""
    return unicodedata.normalize("NFC", str(name)).strip().strip("\u200b\ufeff")


def whole_name(name: str) -> str:
    """A name such as "2.0", which is how a spreadsheet may save 2, without its decimals."""
    return whole[1] if (whole := re.fullmatch(r"(-?\d+)[.,]0+", name)) else name


def are_whole_numbers(names: Iterable[str]) -> bool:
    """Whether all these names are whole numbers, so that "2.0" is 2. In a grid with "2.1" it is not."""
    return all(whole_name(name).lstrip("-").isdigit() for name in names)


def node_name(node: object) -> NodeId:
    """What an instance calls a graph's node, which may be any object."""
    return int(node) if isinstance(node, WHOLE) else str(node)


def is_blank(value: object, is_name: bool = False) -> bool:
    """Whether a value is missing. A node, though, may well be called NA."""
    text = str(value).strip().casefold()
    return not text if is_name and isinstance(value, str) else text in MISSING


def ends_in(names: Iterable[object]) -> dict[str, list[str]]:
    """The spellings of source and target that count among these names; empty unless they have both."""
    keys = {plain_key(str(name)[:50]) for name in names}
    found = {
        end: [key for key in ENDS[end] if key in keys] or [key for key in _OTHER_ENDS[end] if key in keys][:1]
        for end in ENDS
    }
    return found if all(found.values()) else {}
