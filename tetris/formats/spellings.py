"""Our names for what a file can state, with their other spellings, and the names that only resemble them."""

import difflib
import re
import unicodedata

from ..errors import WHOLE
from ..instance import NodeId

UNITS = {  # in km
    **dict.fromkeys(["km", "kilometres", "kilometers"], 1.0),
    **dict.fromkeys(["m", "metre", "metres", "meter", "meters"], 0.001),
    **dict.fromkeys(["mi", "mile", "miles"], 1.609344),
    **dict.fromkeys(["ft", "feet"], 0.0003048),
}
_LENGTH_WITH_UNIT = f"(?!m$)(?:length|len|dist|distance|fibre|fiber|link|edge|cable|span|in)*({'|'.join(UNITS)})"

# Each of our names has patterns for the `key_of` its spellings. A later pattern counts only failing the earlier ones.
Fields = dict[str, list[str]]
ENDS = {
    "source": ["source|src|from|origin|u|node1|nodea|sourcenode", "initiator|sender|fromnode|sitea|aend", "start"],
    "target": [
        "target|dst|to|destination|dest|v|node2|nodeb|targetnode",
        "responder|receiver|tonode|nodez|sitez|zend|bend",
        "end",
    ],
}
LINK = {
    "length_km": ["(length|dist|distance)?km", "length|dist|distance", _LENGTH_WITH_UNIT],
    "fidelity": ["fidelity"],
    "prob": ["prob|probability"],
    "loss_db_per_km": ["(loss|attenuation)db(per)?km"],
}
NODE = {
    "label": ["label", "name", "drawnlabel"],
    "file_id": ["fileid"],
    "memory": ["memory"],
    "swap_prob": ["swapprob|swapprobability"],
    "coherence_ms": ["coherencems"],
    "gate_fidelity": ["gatefidelity"],
    "lon": ["lon|longitude|lng|long"],
    "lat": ["lat|latitude"],
    "x_km": ["xkm"],
    "y_km": ["ykm"],
    "pos": ["pos"],
}
REQUEST = {
    "count": ["count"],
    "fidelity_threshold": ["fidelitythreshold"],
    "release": ["release"],
    "deadline": ["deadline"],
}
OURS = ["id", "length", *ENDS, *LINK, *NODE, *REQUEST]

_WORDS = "fidelity threshold prob probability memory qubits coherence gate swap release deadline"
_WHOLE_NAMES = "length lengthkm distance lossdbperkm lossperkm latitude longitude slotms entanglems kappa"
_MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "none", "<na>")  # as R, spreadsheets and pandas write it


def key_of(name: object) -> str:
    """A name in one spelling: "Length (km)", "lengthKm" and "length_km" become ``lengthkm``."""
    return "".join(words_of(name))


def words_of(name: object) -> list[str]:
    """A name's words, in lower case."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).casefold())


def resembles_ours(name: object) -> bool:
    """Whether one of its words is ours or nearly so, even with no gap before the next; or the whole of it is."""
    ours, key = _WORDS.split(), key_of(name)
    has_word = any(difflib.get_close_matches(word, ours, cutoff=0.85) for word in words_of(name))
    has_long_word = any(word in key for word in ours if len(word) > 4)
    return has_word or has_long_word or bool(difflib.get_close_matches(key, _WHOLE_NAMES.split(), cutoff=0.83))


def unit_in(name: object) -> str | None:
    """The unit that ends a length's name, such as "Weight (m)" or "fibrelengthm"."""
    joined = re.fullmatch(_LENGTH_WITH_UNIT, key_of(name))
    last = joined[1] if joined else "".join(words_of(name)[-1:])
    return last if last in UNITS else None


def plain_name(name: object) -> str:
    """A node's name without surrounding space, its accents in one form."""
    return unicodedata.normalize("NFC", str(name)).strip().strip("\u200b\ufeff")


def whole_name(name: str) -> str:
    """A name such as "2.0", which is how a spreadsheet may save 2, without its decimals."""
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", name)


def node_name(node: object) -> NodeId:
    """What an instance calls a graph's node, which may be any object."""
    return int(node) if isinstance(node, WHOLE) else str(node)


def is_blank(value: object, is_name: bool = False) -> bool:
    """Whether a value is missing. A node, though, may well be called NA."""
    text = str(value).strip().casefold()
    return not text if is_name and isinstance(value, str) else text in _MISSING
