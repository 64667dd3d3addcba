"""A link's length: the unit of one that has none, or else how far apart its ends are."""

import math
from collections import Counter
from collections.abc import Callable
from statistics import median
from typing import Any

import networkx as nx

from ..errors import InputError
from ..instance import link_name
from .reading import Reading, Record, in_km, listed
from .spellings import key_of

EARTH_KM = 6371.0088  # the mean radius
LONG_KM = 200  # a network whose typical link is longer may well be in metres


def give_units(graph: nx.Graph, links: list[tuple[Any, Any, dict[str, float]]], reading: Reading) -> None:
    """Turn each link's ``length``, which has no unit, into ``length_km``."""
    if not (bare := [(graph.nodes[u], graph.nodes[v], link) for u, v, link in links if "length" in link]):
        return

    def stretch(apart: Callable[[Record, Record], float | None]) -> float | None:
        """How many times as long as this distance a typical link is."""
        ratios = [link["length"] / km for one, other, link in bare if (km := apart(one, other))]
        return median(ratios) if ratios else None

    def agrees_with_pos(measure: Callable[[Any, Any], float]) -> bool:
        ratio = stretch(lambda one, other: measure(one["pos"], other["pos"]) if "pos" in one.keys() & other else None)
        return 0.9 < (ratio or 0) < 2.5

    typical = median(link["length"] for *_, link in bare)
    unread = set(map(key_of, reading.unread))
    is_in_degrees = agrees_with_pos(great_circle)
    if on_map := stretch(distance):
        are_metres, looks_like_metres = 900 < on_map < 2500, on_map > 100
    else:
        are_metres = "osmid" in unread and "length" not in reading.columns.values()
        looks_like_metres = typical > LONG_KM and not (is_in_degrees or agrees_with_pos(math.dist))
    hint = "give --length-unit km or m (length_unit in Python)"
    if unread & {"unit", "units", "lengthunit", "distanceunit"}:
        raise InputError(f"the lengths have no unit, and the column of units beside them is not read; {hint}")
    if looks_like_metres and not are_metres:
        raise InputError(f"the lengths have no unit, and a typical {typical:g} looks like metres; {hint}")
    if are_metres:
        reading.notes.append("the map shows the lengths to be metres")
    if is_in_degrees:  # so that it is drawn as a map
        graph.graph["crs"] = "epsg:4326"
    for *_, link in bare:
        link["length_km"] = in_km(link.pop("length"), "m" if are_metres else "km")


def complete_lengths(graph: nx.Graph, default_km: float | None, are_needed: bool, reading: Reading) -> None:
    """Give a length to the links that state none."""
    counts: Counter[str] = Counter()
    for u, v, link in graph.edges(data=True):
        if "length_km" not in link and (km := distance(graph.nodes[u], graph.nodes[v])) is not None:
            link["length_km"] = round(km, 6)
            counts["lengths from coordinates"] += 1
        if "prob" in link:
            continue
        if "length_km" not in link and default_km is not None:
            link["length_km"] = default_km
            counts[f"lengths set to the default of {default_km:g} km"] += 1
        if "length_km" not in link and are_needed:
            raise InputError(
                f"link {link_name(u, v)} has no length_km, and an end without lat and lon or x_km and y_km. Give "
                "--default-length-km, or --length-column if the lengths have another name (default_length_km and "
                f"length_column in Python); not read: {listed(reading.unread) or 'nothing'}"
            )
        if link.get("length_km") == 0:
            counts["links of 0 km, which by Eq. 3 never fail"] += 1
    reading.notes += [f"{note}: {count}" for note, count in counts.items()]


def distance(one: Record, other: Record) -> float | None:
    """The distance between two nodes in km, if both have coordinates. ``pos`` may be a drawing, so it gives none."""
    for keys, measure in [(("x_km", "y_km"), math.dist), (("lon", "lat"), great_circle)]:
        if set(keys) <= one.keys() & other.keys():
            return measure(*([node[key] for key in keys] for node in (one, other)))
    return None


def great_circle(one: Any, other: Any) -> float:
    """The distance in km between two places, each a longitude and a latitude."""
    lon1, lat1, lon2, lat2 = map(math.radians, [*one, *other])
    chord = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * EARTH_KM * math.asin(min(1, math.sqrt(abs(chord))))
