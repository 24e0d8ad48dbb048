"""What GeoJSON, GPX and KML have in common: places with properties."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...._checks.titles import AXIS_WORDS, MOST_TITLES
from ...._system.memory import require_memory
from ..._common.file import File
from ..._common.tables.numbers import number
from ..._common.tables.table import HEAD_ROWS
from ..._common.tables.writing import text_of
from ..._common.text import errors_in
from ..cities import Cities, Source
from ..tables.columns import name_columns

# These tell many stops apart, but are no names.
DETAILS = ("ele", "time", "link", "folder")


class Place(NamedTuple):
    latitude: float
    longitude: float
    properties: Mapping[str, Any]
    # Its feature or element in the file.
    element: Any = None
    # What tells it from the other stops of a route, which the property "name" may not.
    label: str = ""


def cities_at(
    file: File, format: str, document: Any, places: Sequence[Place], *, is_plane: bool = False
) -> Cities:
    """In a plane, the longitude is x and the latitude y."""
    name, metric, names = file.name, file.options.metric, file.options.names
    keys = list(dict.fromkeys(key for place in places for key in place.properties))
    if len(keys) > MOST_TITLES:
        raise ValueError(f"{name}: there are more properties than the limit of {MOST_TITLES:,}")
    require_memory(f"reading {name}", 8 * len(keys) * len(places))
    points = np.array([place[:2] for place in places])[:, :: -1 if is_plane else 1]
    # A property that repeats a coordinate gives way, or a table of the route would have two.
    axes = ["x", "y"] if is_plane else ["lat", "lon"]
    keys = [key for key in keys if not (key.casefold() in AXIS_WORDS and _repeats(key, places))]
    records = [
        (*map(place.properties.get, keys), *point)
        for place, point in zip(places, points.tolist(), strict=True)
    ]
    header, columns = [*keys, *axes], (len(keys), len(keys) + 1)
    head = [list(map(text_of, record)) for record in records[:HEAD_ROWS]]
    with errors_in(name):
        naming = name_columns(header, head, columns, names)
    source = Source(
        format=format,
        document=(document, places),
        records=partial(iter, records),
        header=header,
        axes=columns,
        name_columns=tuple(
            column for column in naming if names is not None or header[column] not in DETAILS
        ),
        names_are_chosen=names is not None,
        delimiter=",",
        degrees=None if is_plane else points,
    )
    return Cities(points, metric or ("euclidean" if is_plane else "haversine"), source)


def _repeats(key: str, places: Sequence[Place]) -> bool:
    values = ((number(text_of(place.properties.get(key)), "."), place) for place in places)
    return all(value in place[:2] for value, place in values)


def is_on_globe(latitude: float, longitude: float) -> bool:
    return abs(latitude) <= 90 and abs(longitude) <= 360


def wrapped(longitude: float) -> float:
    """The same meridian, from -180 to just below 180."""
    return longitude if -180 <= longitude < 180 else (longitude + 180) % 360 - 180
