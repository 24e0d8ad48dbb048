"""GeoJSON (RFC 7946), whose positions have the longitude first."""

import json
import math
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from ...._checks.titles import IN_DEGREES
from ..._common.file import File
from ..._common.text import errors_in, quoted
from ..cities import Cities
from ..crs import WGS_84, is_projected, unit_of_system
from ..itinerary import Itinerary
from .places import Place, cities_at, is_on_globe, wrapped

LINES = ("LineString", "MultiLineString")
AREAS = ("Polygon", "MultiPolygon")
TYPES = (
    "FeatureCollection",
    "Feature",
    "GeometryCollection",
    "Point",
    "MultiPoint",
    *LINES,
    *AREAS,
)


def is_geojson(document: Any) -> bool:
    return isinstance(document, dict) and document.get("type") in TYPES


def read_geojson(file: File) -> Cities:
    name, metric = file.name, file.options.metric
    document = file.required_json()
    places = places_in_geojson(name, document)
    stray = next((place for place in places if not is_on_globe(*place[:2])), None)
    system = _system_of(document)
    with errors_in(name):
        if metric is None:
            is_plane = is_projected(system, fit_the_globe=stray is None)
        else:
            is_plane = metric not in IN_DEGREES and (stray is not None or system != WGS_84)
        if stray is not None and not is_plane:
            raise ValueError(
                f"[{stray.longitude}, {stray.latitude}] is no longitude and latitude; "
                'set metric to "euclidean" for projected coordinates'
            )
    cities = cities_at(file, "geojson", document, places, is_plane=is_plane)
    return replace(cities, source=replace(cities.source, unit=unit_of_system(system)))


def places_in_geojson(name: str, document: Any) -> list[Place]:
    """The points of all features. Lines, such as that of a route, are passed over."""
    if not is_geojson(document):
        raise ValueError(f'{name}: this is JSON, but has no "type" of GeoJSON')
    features = document.get("features") if document["type"] == "FeatureCollection" else [document]
    if not isinstance(features, list):
        raise ValueError(f'{name}: "features" must be a list')
    places: list[Place] = []
    for number, feature in enumerate(features, 1):
        try:
            places += _places(feature)
        except ValueError as cause:
            raise ValueError(f"{name}, feature {number}: {cause}") from None
    if not places:
        raise ValueError(f"{name}: this GeoJSON has no points" + ", only lines" * bool(features))
    return places


def geojson_of(stops: Sequence[Place], route: Itinerary, original: Any, *, is_plane: bool) -> str:
    """A point for each stop, the line through them, and all else that the `original` holds."""
    features = []
    for stop, figures in zip(stops, route.figures(), strict=True):
        feature = stop.element or _feature(
            "Point", [stop.longitude, stop.latitude], stop.properties
        )
        own = {"name": stop.label, **(feature.get("properties") or {})}
        own = {key: value for key, value in own.items() if key not in route.outdated}
        features.append(feature | {"properties": own | figures})
    if len(stops) > 1:
        path = [[stop.longitude, stop.latitude] for stop in (*stops, *stops[: route.closed])]
        lines = [path] if is_plane else _cut_at_the_antimeridian(path)
        properties = {"length": route.length} | ({"unit": route.unit} if route.unit else {})
        if len(lines) == 1:
            features.append(_feature("LineString", lines[0], properties))
        else:
            features.append(_feature("MultiLineString", lines, properties))
    members = {"type": "FeatureCollection"} | (
        {"crs": original["crs"]} if "crs" in original else {}
    )
    if original.get("type") == "FeatureCollection":
        members = {key: value for key, value in original.items() if key != "features"}
        others = (each for each in original["features"] if not any(_places(each)))
        was_route = "visit_order" in stops[0].properties
        features += (each for each in others if not (was_route and _has_only_length(each)))
    listed = ",\n".join(map(_as_json, features))
    return f'{_as_json(members)[:-1]}, "features": [\n{listed}\n]}}\n'


def position(value: Any) -> tuple[float, float]:
    """The latitude and the longitude."""
    numbers = value[:2] if isinstance(value, list) else []
    if len(numbers) < 2 or not all(
        type(number) in (int, float) and abs(number) <= sys.float_info.max for number in numbers
    ):
        raise ValueError(f"a position must be two numbers, not {quoted(json.dumps(value))}")
    return float(numbers[1]), float(numbers[0])


def _system_of(document: dict[str, Any]) -> int | None:
    """Before RFC 7946, "crs" could name a projection. GIS programs still write it."""
    text = json.dumps(document.get("crs") or "CRS84").upper()
    if re.search("CRS:?(84|83|27)", text):
        return WGS_84
    codes = re.findall(r"\b\d{4,6}\b", text) if "EPSG" in text and len(text) < 200 else []
    return int(codes[-1]) if codes else None


def _places(feature: Any) -> Iterator[Place]:
    if not isinstance(feature, dict) or feature.get("type") != "Feature":
        feature = {"type": "Feature", "properties": {}, "geometry": feature}
    properties, geometry = feature.get("properties") or {}, feature.get("geometry")
    if not isinstance(properties, dict):
        raise ValueError('"properties" must be an object')
    if "id" in feature:
        is_taken = properties.get("id", feature["id"]) != feature["id"]
        properties = {"feature_id" if is_taken else "id": feature["id"], **properties}
    for point in _positions(geometry):
        latitude, longitude = position(point)
        height = {"ele": point[2]} if len(point) > 2 and "ele" not in properties else {}
        alone = {"geometry": {"type": "Point", "coordinates": point}}
        element = feature if geometry["type"] == "Point" else feature | alone
        yield Place(latitude, longitude, properties | height, element)


def _has_only_length(feature: dict[str, Any]) -> bool:
    """As the line of a written route has."""
    keys = set(feature.get("properties") or ()) if feature["type"] == "Feature" else set()
    return keys - {"unit"} == {"length"}


def _positions(geometry: Any) -> Iterator[Any]:
    match geometry:
        case {"type": "Point", "coordinates": point}:
            yield point
        case {"type": "MultiPoint", "coordinates": [*points]}:
            yield from points
        case {"type": "GeometryCollection", "geometries": [*parts]}:
            for part in parts:
                yield from _positions(part)
        case {"type": kind} if kind in LINES:
            pass
        case {"type": kind} if kind in AREAS:
            raise ValueError(f"a {kind} is no stop; export the centroids as points")
        case None:
            raise ValueError("the geometry is missing")
        case _:
            raise ValueError(f"expected a point, not {quoted(json.dumps(geometry))}")


def _feature(kind: str, coordinates: Any, properties: Any) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _as_json(value: Any) -> str:
    text = json.dumps(value)
    if "Infinity" in text:
        # Python reads this word, but it is not JSON.
        text = json.dumps(json.loads(text, parse_constant=lambda _: None))
    return text


def _cut_at_the_antimeridian(path: list[list[float]]) -> list[list[list[float]]]:
    """Otherwise a map draws such a leg the long way round."""
    path = [[wrapped(longitude), latitude] for longitude, latitude in path]
    lines = [[path[0]]]
    for (x, y), (next_x, next_y) in pairwise(path):
        if abs(next_x - x) > 180:
            edge = math.copysign(180, x)
            crossing = y + (next_y - y) * (edge - x) / (next_x + 2 * edge - x)
            lines[-1].append([edge, crossing])
            lines.append([[-edge, crossing]])
        lines[-1].append([next_x, next_y])
    return lines
