"""What the titles of columns say about cities, in a data frame or a file."""

import re
from collections.abc import Sequence
from typing import NamedTuple

AXIS_NAMES = {
    "latitude": ("lat", "latitude", "latitud", "breitengrad"),
    "longitude": ("lon", "lng", "long", "longitude", "longitud", "längengrad"),
    "x": ("x", "xcoord", "xpos", "easting"),
    "y": ("y", "ycoord", "ypos", "northing"),
}
AXIS_WORDS = frozenset(name for names in AXIS_NAMES.values() for name in names)
NUMBER_COLUMNS = ("id", "no", "nr", "number", "node", "index")
ORIGINS = ("from", "origin", "orig", "source", "src", "start", "input", "von")
DESTINATIONS = ("to", "destination", "dest", "dst", "target", "end", "nach")
COSTS = (
    *("cost", "weight", "price", "distance", "dist", "length", "duration", "time"),
    *("km", "kilometers", "kilometres", "meters", "metres", "miles", "seconds", "minutes", "hours"),
    *("mi", "sec", "secs", "min", "mins", "hrs"),
)
UNITS = {
    **{unit: unit for unit in ("nm", "µm", "um", "mm", "cm", "ft", "in", "px")},
    **dict.fromkeys(("m", "meters", "metres"), "m"),
    **dict.fromkeys(("km", "kilometers", "kilometres"), "km"),
    **dict.fromkeys(("mi", "miles"), "mi"),
    **dict.fromkeys(("s", "sec", "secs", "seconds"), "s"),
    **dict.fromkeys(("min", "mins", "minutes"), "min"),
    **dict.fromkeys(("h", "hrs", "hours"), "h"),
}
# The metrics whose coordinates are latitude and longitude, in decimal degrees.
IN_DEGREES = ("haversine", "geom")
# As many as a spreadsheet has columns.
MOST_TITLES = 16_384

_UNIT = re.compile(r"[(\[].*", re.DOTALL)
_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])")
_PLANE = re.compile(r"easting|northing|(?<![a-z])([cmkµnu]?m|ft|in|inch|px)(?![a-z])", re.I)


class Coordinates(NamedTuple):
    """Positions of columns; latitude comes first."""

    columns: tuple[int, ...]
    is_geographic: bool


def words_of(title: str) -> list[str]:
    """["stop", "lat"] of "stop_lat", "StopLat" or "Stop lat (deg)"."""
    return [word.casefold() for word in _WORD_BREAK.split(_UNIT.sub("", title)) if word]


def columns_of(titles: list[list[str]], names: Sequence[str]) -> list[int]:
    """Titles that are one of `names`, or else those that contain one."""
    containing = [i for i, words in enumerate(titles) if any(word in names for word in words)]
    return [i for i in containing if len(titles[i]) == 1] or containing


class AmbiguousTitlesError(ValueError):
    """More columns than needed could be the coordinates."""

    def __init__(self, columns: Sequence[int]) -> None:
        self.columns = sorted(set(columns))


def known_coordinates(header: Sequence[str], metric: str | None) -> Coordinates | None:
    """The columns whose titles say what they are."""
    titles = [words_of(title) for title in header[:MOST_TITLES]]
    found = {axis: columns_of(titles, names) for axis, names in AXIS_NAMES.items()}
    pairs = [pair for pair in (("latitude", "longitude"), ("x", "y")) if all(map(found.get, pair))]
    if len(pairs) == 2 and metric is not None:
        pairs.pop(1 if metric in (*IN_DEGREES, "geo") else 0)
    columns = [column for pair in pairs for axis in pair for column in found[axis]]
    if len(set(columns)) < 2:
        return None
    if len(columns) > 2:
        raise AmbiguousTitlesError(columns)
    if pairs[0][0] == "latitude":
        return Coordinates(tuple(columns), True)
    if metric == "haversine":
        # In every GIS, x is the longitude.
        return Coordinates((columns[1], columns[0]), True)
    # Only a title like that of x is a height: "z score" is none.
    height = [word.replace("x", "z") for word in titles[columns[0]]]
    heights = [i for i, words in enumerate(titles) if words == height and i not in columns]
    if len(heights) > 1:
        raise AmbiguousTitlesError([*columns, *heights])
    return Coordinates((*columns, *heights), False)


def says_plane(title: str) -> bool:
    """Whether a coordinate's title rules out degrees, as "X (mm)" and "easting" do."""
    return _PLANE.search(title) is not None


def unit_in(title: str) -> str | None:
    """The unit that a title ends with, as "Distance (km)" and "time_min" do."""
    words = [word.lower() for word in _WORD_BREAK.split(title) if word]
    return UNITS.get(words[-1]) if words and "per" not in words and "/" not in title else None


def ends_of_legs(header: Sequence[str]) -> tuple[int, int] | None:
    """The columns of origins and of destinations, if the titles name both."""
    titles = [words_of(title) for title in header[:MOST_TITLES]]
    titles = [words if AXIS_WORDS.isdisjoint(words) else [] for words in titles]
    origins, destinations = columns_of(titles, ORIGINS), columns_of(titles, DESTINATIONS)
    if not origins:
        return None
    # "from id" goes with "to id" rather than with "to name".
    rest = set(titles[origins[0]]).difference(ORIGINS)
    destinations.sort(key=lambda column: not rest.issubset(titles[column]))
    return next(((origins[0], column) for column in destinations if column != origins[0]), None)
