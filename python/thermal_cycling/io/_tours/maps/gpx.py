"""GPX, the exchange format of navigation devices."""

import math
from collections.abc import Sequence
from copy import deepcopy
from xml.etree.ElementTree import Element

import numpy as np

from ..._common.file import File
from ..._common.tables.numbers import number
from ..._common.tables.writing import text_of
from ..._common.text import plain, quoted
from ..._common.xml import Tree, add, below, tag_of, text_of_tree
from ..cities import Cities
from ..itinerary import Itinerary
from .places import Place, cities_at, is_on_globe

NAMESPACE = "http://www.topografix.com/GPX/1/1"
PARTS = {"waypoints": ("wpt",), "route": ("rte", "rtept"), "track": ("trk", "trkseg", "trkpt")}
# These and the next are in the order that the schema demands.
TEXTS = ("name", "cmt", "desc", "sym", "type")
UP_TO_COMMENT = ("ele", "time", "magvar", "geoidheight", "name", "cmt")
RANKS = {"wpt": 1, "rte": 2, "trk": 3, "extensions": 4}


def read_gpx(file: File) -> Cities:
    tree, part = Tree(file.name, file.text, "gpx"), file.options.part
    parts = {name: places for name in PARTS if (places := places_in_gpx(tree, name))}
    if not parts:
        raise ValueError(f"{file.name}: this GPX file has no points")
    choice = " or ".join(map(repr, parts))
    if part is None and len({frozenset(p[:2] for p in each) for each in parts.values()}) > 1:
        raise ValueError(f"{file.name}: its parts have different points; set part to {choice}")
    if (part := str(part or next(iter(parts))).lower()) not in parts:
        raise ValueError(f"{file.name}: part must be {choice}, not {part!r}")
    places = parts[part]
    returns = part != "waypoints" and len(places) > 1 and places[0][:2] == places[-1][:2]
    return cities_at(file, "gpx", tree.root, places[:-1] if returns else places)


def places_in_gpx(tree: Tree, part: str) -> list[Place]:
    places = []
    for point in below(tree.root, *PARTS[part]):
        lat, lon = (_angle(tree, point, axis) for axis in ("lat", "lon"))
        if not is_on_globe(lat, lon):
            raise tree.error(point, f"{lat}, {lon} is no latitude and longitude")
        texts = {tag_of(each): each.get("href") or each.text or "" for each in reversed(point)}
        fields = {tag: texts[tag] for tag in (*TEXTS, "ele", "time", "link") if tag in texts}
        places.append(Place(lat, lon, fields, point))
    return places


def gpx_of(stops: Sequence[Place], route: Itinerary, original: Element | None) -> str:
    """The stops as waypoints, a route through them, and all else that the `original` holds."""
    root = Element("gpx" if original is None else original.tag, version="1.1")
    root.attrib |= {
        "xmlns": NAMESPACE,
        **getattr(original, "attrib", {}),
        "creator": "thermal-cycling",
    }
    taken, line = {stop.element for stop in stops}, add(root, "rte")
    for stop in stops:
        _add_point(root, "wpt", stop, route)
    for stop, remark in zip([*stops, stops[0]], route.remarks(), strict=False):
        point = _add_point(line, "rtept", stop, route)
        if (comment := next(below(point, "cmt"), None)) is None:
            comment = add(point, "cmt")
            point[:] = sorted(point, key=lambda child: tag_of(child) not in UP_TO_COMMENT)
        comment.text = "; ".join(filter(None, (remark, comment.text)))
    positions = {stop[:2] for stop in stops}
    for other in () if original is None else original:
        angles = ((point.get("lat", ""), point.get("lon", "")) for point in below(other, "rtept"))
        if {tuple(map(_number, each)) for each in angles} == positions:
            # An earlier route through these stops leaves its name to the new one.
            if tag_of(line[0]) == "rtept":
                line[:0] = deepcopy([child for child in other if tag_of(child) != "rtept"])
        elif other not in taken:
            root.append(deepcopy(other))
    root[:] = sorted(root, key=lambda child: RANKS.get(tag_of(child), 0))
    return text_of_tree(root)


def _add_point(parent: Element, tag: str, stop: Place, route: Itinerary) -> Element:
    # The schema allows no exponent.
    lat, lon = (np.format_float_positional(angle, trim="0") for angle in stop[:2])
    point = add(parent, tag, lat=lat, lon=lon)
    if stop.element is not None:
        point.extend(deepcopy(list(stop.element)))
        return point
    fields: dict[str, object] = {**stop.properties, "name": stop.label}
    if (height := _number(text_of(fields.get("ele")))) is not None and math.isfinite(height):
        add(point, "ele", np.format_float_positional(height, trim="-"))
    placed = {*TEXTS, "ele", *route.outdated}
    others = {key: text_of(value) for key, value in fields.items() if key not in placed}
    notes = (f"{key}: {text}" for key, text in others.items() if text not in ("", stop.label))
    fields["desc"] = "; ".join(filter(None, (text_of(fields.get("desc")), *notes)))
    for field in TEXTS:
        if text := plain(text_of(fields.get(field))):
            add(point, field, text)
    return point


def _angle(tree: Tree, point: Element, axis: str) -> float:
    if (text := point.get(axis)) is None:
        raise tree.error(point, f"the point has no {axis}")
    if (angle := _number(text)) is None:
        raise tree.error(point, f"{axis} is {quoted(text)}, which is not a number")
    return angle


def _number(text: str) -> float | None:
    """Programs in some languages write a decimal comma; no angle has thousands."""
    return number(text.replace(",", "."), ".")
