"""The tables of routing services: that of OSRM, whose form others share, and those of Google."""

import json
import math
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._common.file import File
from ..._common.tables.writing import text_of
from ..._common.text import errors_in, quoted
from ..cities import Cities, Source, require_matrix_memory
from .geojson import position
from .places import is_on_globe

TABLES = ("durations", "distances")
GOOGLE_FIELDS = {
    "durations": ("duration_in_traffic", "duration"),
    "distances": ("distanceMeters", "distance"),
}
SAME_PLACES = "ask for the same places as sources and as destinations"


def is_osrm(document: Any) -> bool:
    if not isinstance(document, dict):
        return False
    return any(key in document for key in TABLES) or document.get("code", "Ok") != "Ok"


def is_google(document: Any) -> bool:
    match document:
        case {"rows": [{"elements": _}, *_]} | {"rows": [], "status": _}:
            return True
        case [{"originIndex": _} | {"destinationIndex": _} | {"condition": _}, *_]:
            return True
    return False


def read_osrm(file: File) -> Cities:
    """The durations, or else the distances. Null means that there is no road."""
    return _cities(file, file.required_json())


def read_google(file: File) -> Cities:
    """An answer of the Distance Matrix API, or of the Routes API's computeRouteMatrix."""
    document = file.required_json()
    try:
        if isinstance(document, list):
            rows, names = _rows_of_routes(document), None
        elif (status := document.get("status", "OK")) != "OK":
            raise ValueError(f"this is a routing service's refusal, {quoted(text_of(status))}")
        else:
            rows = [row["elements"] for row in document["rows"]]
            names = document.get("origin_addresses")
            if names != document.get("destination_addresses"):
                raise ValueError(f"the origins are not the destinations; {SAME_PLACES}")
        sources = [{"name": name} for name in names] if names else None
        tables = {key: _costs(rows, fields) for key, fields in GOOGLE_FIELDS.items()}
    except ValueError as cause:
        raise ValueError(f"{file.name}: {cause}") from None
    except (KeyError, TypeError, AttributeError):
        raise ValueError(f"{file.name}: this is not a matrix as Google sends it") from None
    return _cities(file, {"sources": sources, **tables})


def _rows_of_routes(elements: list[Any]) -> list[list[Any]]:
    """They come in any order, and an index of 0 may be left out."""
    size = math.isqrt(len(elements))
    legs = {
        (each.get("originIndex", 0), each.get("destinationIndex", 0)): each for each in elements
    }
    if size**2 != len(elements) or set(legs) != set(product(range(size), repeat=2)):
        raise ValueError(f"not every origin has a leg to every destination; {SAME_PLACES}")
    return [[legs[origin, end] for end in range(size)] for origin in range(size)]


def _costs(rows: list[list[Any]], fields: Sequence[str]) -> list[list[Any]] | None:
    """The first of `fields` in each element, if any element has one."""

    def cost(element: Any, origin: int, end: int) -> Any:
        status = element.get("status") or "OK"
        if status == "ZERO_RESULTS" or element.get("condition") == "ROUTE_NOT_FOUND":
            return None
        # The Routes API leaves out a field that is 0.
        default = 0 if origin == end or "condition" in element else None
        value = next((element[field] for field in fields if field in element), default)
        if status != "OK" or value is None:
            fault = quoted(text_of(status)) if status != "OK" else f"without {fields[-1]}"
            raise ValueError(f"the leg from place {origin + 1} to place {end + 1} is {fault}")
        if isinstance(value, str):
            return float(value.removesuffix("s"))
        return value["value"] if isinstance(value, dict) else value

    if not any(field in element for row in rows for element in row for field in fields):
        return None
    return [[cost(element, i, j) for j, element in enumerate(row)] for i, row in enumerate(rows)]


def _cities(file: File, document: Any) -> Cities:
    name, cost = file.name, "distances" if file.format == "distances" else file.options.cost
    with errors_in(name):
        key, matrix = _matrix(document, TABLES if cost is None else [cost.lower()])
        sources, destinations = (
            _places(document, key, len(matrix)) for key in ("sources", "destinations")
        )
        if sources and destinations and sources != destinations:
            raise ValueError(f"the sources are not the destinations; {SAME_PLACES}")
    degrees = np.array(places) if (places := sources or destinations) else None
    labels = _labels(document.get("sources") or document.get("destinations") or [])
    # openrouteservice, which adds metadata, has distances in the unit that was asked for.
    unit = "s" if key == "durations" else None if "metadata" in document else "m"
    return Cities(matrix, None, Source(delimiter=",", unit=unit, labels=labels, degrees=degrees))


def _matrix(document: Any, keys: Sequence[str]) -> tuple[str, NDArray[np.float64]]:
    if not isinstance(document, dict):
        raise ValueError("this is JSON, but not an object as OSRM sends it")
    if "code" in document and not any(map(document.get, TABLES)):
        answer = f"{quoted(text_of(document['code']))}: {quoted(text_of(document.get('message')))}"
        raise ValueError(f"this is a routing service's refusal, {answer}")
    key = next((key for key in keys if document.get(key) is not None), keys[0])
    rows = document.get(key)
    if not rows or not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise ValueError(
            f'there is no list of rows "{key}"; cost may be "durations" or "distances"'
        )
    for i, row in enumerate(rows):
        if len(row) != len(rows):
            shape = f"{len(rows):,} rows, but row {i + 1} has {len(row):,} entries"
            raise ValueError(f'"{key}" has {shape}; {SAME_PLACES}')
        if not set(map(type, row)) <= {int, float, type(None)}:
            stray = next(cost for cost in row if type(cost) not in (int, float, type(None)))
            raise ValueError(
                f'row {i + 1} of "{key}" has {quoted(json.dumps(stray))}, not a number'
            )
    require_matrix_memory(len(rows))
    try:
        matrix = np.array(rows, np.float64)
    except OverflowError:
        raise ValueError(f'a number in "{key}" is too large') from None
    matrix[np.isnan(matrix)] = math.inf
    return key, matrix


def _places(document: dict[str, Any], key: str, size: int) -> list[tuple[float, float]] | None:
    if (waypoints := document.get(key)) is None:
        return None
    if not isinstance(waypoints, list) or len(waypoints) != size:
        raise ValueError(f'"{key}" must list {size:,} places')
    if not all(isinstance(each, dict) and "location" in each for each in waypoints):
        return None
    places = [position(waypoint["location"]) for waypoint in waypoints]
    return places if all(is_on_globe(*place) for place in places) else None


def _labels(waypoints: list[Any]) -> list[str] | None:
    """The names are those of streets, which serve only if they tell the places apart."""
    names = [text_of(each.get("name")).strip() for each in waypoints if isinstance(each, dict)]
    return names if len(set(names) - {""}) == len(waypoints) > 0 else None
