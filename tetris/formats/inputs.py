"""The front for a user's network and requests, which share their options."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import networkx as nx

from ..errors import InputError, log, number, short_repr
from .files import File, errors_in, file_prefix
from .listings import listing_of
from .networks import graph_of
from .reading import Reading, listed
from .requests import read_requests
from .spellings import key_of

READING = ["default_length_km", "encoding", "length_column", "length_unit", "columns"]  # the options


def read_network(
    network: nx.Graph | File,
    default_length_km: float | None = None,
    encoding: str | None = None,
    *,
    needs_lengths: bool = True,
    length_column: str | None = None,
    length_unit: str | None = None,
    columns: Mapping[str, str | None] | None = None,
) -> nx.Graph:
    """A networkx graph, a DataFrame of links or a file, as a simple graph for `generate`.

    The file may be GraphML, GEXF, GML, node-link JSON, a topology of SeQUeNCe or MQNS, or a list of edges. Of
    parallel edges the shortest is kept, and self-loops go. Where a file only numbers its nodes, they are named by their
    labels, and a repeated label gets its number added. One summary goes to the ``tetris`` logger, and so to stderr.

    Parameters
    ----------
    network
        The graph or DataFrame, which is not changed, or the file; ``-`` is stdin.
    default_length_km
        The length of a link that has no length, no ``prob``, and an end without coordinates. Without it,
        such a link is an error, unless `needs_lengths` is false.
    encoding
        The code page of a text that has no byte-order mark and is not UTF-8, such as ``cp1252``.
    length_column, length_unit
        The column or attribute that holds a link's length, and its unit: ``km``, ``m``, ``mi`` or ``ft``. Without
        them the names tell, as in ``length_m``, and a length with no unit is in km unless the map shows metres.
    columns
        What the network's own names mean, as in ``{"link_fidelity": "fidelity"}``; None leaves one out. A name that
        only resembles one of ours is refused until it stands here.
    """
    options = dict(zip(READING, [default_length_km, encoding, length_column, length_unit, columns]))
    return read_inputs(network, [], 0, needs_lengths, options)[0]


def read_inputs(
    network: Any, choices: list[Any], nodes: int, needs_lengths: bool, options: dict[str, Any]
) -> tuple[Any, list[Any]]:
    """The network as a graph, and each of the `choices` of requests as a count or as `Request`s.

    Without a network, the graph is None and requests name so many `nodes`. The `options` are those of `READING`.
    """
    default_km, encoding, length_column, length_unit, columns = map(options.get, READING)
    if not isinstance(columns, Mapping | None):
        raise InputError(f"columns: expected a dictionary from your names to ours, got {short_repr(columns)}")
    columns = {**(columns or {}), **({} if length_column is None else {length_column: "length"})}
    readings = []

    @contextmanager
    def reading_of(given: object, field: str) -> Iterator[Reading]:
        place = file_prefix(given) if isinstance(given, str | os.PathLike) else f"{field}: "
        readings.append(reading := Reading(columns, length_unit))
        with errors_in(place):
            yield reading
        if reading.unread:
            reading.notes.append(f"not read: {listed(reading.unread)}")
        if reading.notes:
            log.warning("%s%s", place, "; ".join(reading.notes))

    graph, requests = None, []
    if network is not None:
        default_km = default_km if default_km is None else number("default_length_km", default_km)
        is_file = isinstance(network, str | os.PathLike)
        with reading_of(network, "network") as reading:
            graph = graph_of(listing_of(network, encoding, reading), reading, default_km, needs_lengths, is_file)
            if is_file or reading.notes or reading.unread:
                km = sum(length for *_, length in graph.edges(data="length_km", default=0))
                reading.notes.insert(0, f"{len(graph)} nodes, {graph.size()} links, {km:.0f} km")
    for given in choices:
        if isinstance(given, Iterable | os.PathLike):
            with reading_of(given, "requests") as reading:
                given = read_requests(given, graph or nx.empty_graph(nodes), encoding, reading)
        requests.append(given)
    if unused := [name for name in columns if not any(key_of(name) in reading.used for reading in readings)]:
        raise InputError(f"columns: nothing has {listed(map(str, unused))} where it can be read as that")
    return graph, requests
