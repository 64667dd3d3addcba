"""Formats of networks that we do not read, recognised so that an error can name them and the way to convert them."""

import re
from itertools import islice

from ..errors import InputError
from .tables import rows_of, separator_of

_EDGE_LIST = "write its links as a CSV with the header source,target,length_km"
_SIGNS = {  # how a file starts: the format's name, and how networkx reads it
    r"(?im)^\*(vertices|network)\b": ("a Pajek file", "nx.read_pajek(FILE)"),
    r"(?im)^\s*(strict\s+)?(di)?graph\b[^\n\[]*\s*\{": ("a Graphviz DOT file", "nx.nx_pydot.read_dot(FILE)"),
    r"(?m)^LEDA\.GRAPH": ("a LEDA file", "nx.read_leda(FILE)"),
    r"(?m)^[^\s{]+ [^\s{]+ \{('|\})": ("networkx's edge list", "nx.read_edgelist(FILE)"),
    r'"elements"\s*:': ("Cytoscape's JSON", "nx.cytoscape_graph(json.load(open(FILE)))"),
    r'"adjacency"\s*:': ("adjacency JSON", "nx.adjacency_graph(json.load(open(FILE)))"),
    r'"FeatureCollection"': ("GeoJSON", None),
    r"<kml\b": ("KML", None),
    r"\?SNDlib native|sndlib\.zib\.de/network": ("an SNDlib file", None),
    r"(?m)^(nodes|stacks|links|edges):\s*$": ("YAML", None),
}
_MATRIX = "nx.from_pandas_adjacency(pd.read_csv(FILE, index_col=0).fillna(0).rename(index=str))"


def unsupported_format(text: str) -> str | None:
    """A message about the file's format, if it is one of these."""
    head = "\n".join(line[:2000].strip() for line in text[:100_000].split("\n") if line.strip())
    found = [about for sign, about in _SIGNS.items() if re.search(sign, head)]
    if not found and not is_matrix(text):
        return None
    name, reader = found[0] if found else ("a matrix", _MATRIX)
    way = f"convert it in Python with nx.write_graphml({reader}, 'network.graphml')" if reader else _EDGE_LIST
    return f"this is {name}, which is not read; {way}"


def is_matrix(text: str) -> bool:
    """Whether a table is square, with the same names along its top and side or else symmetric."""
    try:
        rows = [cells for _, cells in islice(rows_of(text[:1_000_000], separator_of(text)), 1000)]
    except InputError:
        return False
    if len(rows) < 3 or len({len(row) for row in rows[1:]}) > 1:
        return False
    side = [row[0] for row in rows[1:]]
    if len(rows) == len(rows[1]) and rows[0][-len(side) :] == side:
        return True
    return rows == [list(column) for column in zip(*rows)]
