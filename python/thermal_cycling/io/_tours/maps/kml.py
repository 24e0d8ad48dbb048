"""KML, as Google Earth and My Maps export it. Its coordinates have the longitude first."""

from collections.abc import Sequence
from copy import deepcopy
from xml.etree.ElementTree import Element

from ..._common.file import File
from ..._common.tables.numbers import number
from ..._common.tables.writing import text_of
from ..._common.text import listed, quoted
from ..._common.xml import Tree, add, below, tag_of, text_of_tree
from ..cities import Cities
from ..itinerary import Itinerary
from .places import Place, cities_at, is_on_globe

TEXTS = ("name", "address", "description")
LINES = {"linestring", "track", "multitrack"}
# The id of the folder that a route is written to.
ROUTE = "thermal-cycling-route"


def read_kml(file: File) -> Cities:
    tree = Tree(file.name, file.text, "kml")
    if not (places := places_in_kml(tree, file.options.part)):
        raise ValueError(f"{file.name}: this KML file has no placemarks with points")
    return cities_at(file, "kml", tree.root, places)


def places_in_kml(tree: Tree, part: str | int | None) -> list[Place]:
    """Those in the folder whose name or id is `part`, or else all. Lines are passed over."""
    folders = {each: _name_of(each) for each in _all(tree.root, "folder")}
    chosen = [each for each, name in folders.items() if str(part) in (name, each.get("id"))]
    if part is not None and not chosen:
        titles = listed(list(folders.values())) or "none"
        raise tree.error(tree.root, f"part must be a folder, of which there are {titles}")
    folder_of = {mark: name for f, name in folders.items() if f.get("id") != ROUTE for mark in f}
    places = []
    for mark in _all(tree.root if part is None else chosen[0], "placemark"):
        tags, points = [tag_of(each) for each in mark.iter()], _all(mark, "point")
        if "polygon" in tags or len(points) > 1 or tags.count("placemark") > 1:
            raise tree.error(
                mark, "a stop must be one point; export centroids, or choose a folder with part"
            )
        if not points and LINES.isdisjoint(tags):
            raise tree.error(mark, "the placemark has no point; an address must be geocoded first")
        places += [_place(tree, mark, point, folder_of.get(mark)) for point in points]
    return places


def kml_of(stops: Sequence[Place], route: Itinerary, original: Element) -> str:
    """The `original`, with the stops moved to a new folder, and the line through them."""
    marks, root = deepcopy(([stop.element for stop in stops], original))
    moved = set(marks)
    # The folder of an earlier route goes too, unless it has other stops.
    for earlier in (each for each in _all(root, "folder") if each.get("id") == ROUTE):
        del earlier.attrib["id"]
        if all(mark in moved for mark in earlier if _all(mark, "point")):
            moved.add(earlier)
    for parent in list(root.iter()):
        parent[:] = [each for each in parent if each not in moved]
    # The root may have only one feature.
    if (top := next((e for e in root if tag_of(e) in ("document", "folder")), None)) is None:
        top = add(root, "Document")
    add(folder := add(top, "Folder", id=ROUTE), "name", "route")
    for stop, mark, figures in zip(stops, marks, route.figures(), strict=True):
        folder.append(mark)
        if (data := next(below(mark, "extendeddata"), None)) is None:
            data = add(mark, "ExtendedData")
            mark[:] = sorted(mark, key=lambda child: tag_of(child) in ("point", "multigeometry"))
        data[:] = [each for each in data if each.get("name") not in route.outdated]
        known = {each.get("name") for each in data.iter()}
        origin = {key: stop.properties[key] for key in {"folder"} - known if key in stop.properties}
        for title, figure in (origin | figures).items():
            add(add(data, "Data", name=title), "value", text_of(figure))
        data[:] = sorted(data, key=lambda child: tag_of(child) != "data")
    if len(stops) > 1:
        add(line := add(folder, "Placemark"), "name", route.described(route.length))
        path = (f"{stop.longitude},{stop.latitude}" for stop in (*stops, *stops[: route.closed]))
        add(string := add(line, "LineString"), "tessellate", "1")
        add(string, "coordinates", " ".join(path))
    return text_of_tree(root)


def _place(tree: Tree, mark: Element, point: Element, folder: str | None) -> Place:
    text = "".join(each.text or "" for each in below(point, "coordinates")).strip()
    parts = [number(part, ".") for part in text.split(",", 3)]
    lon, lat, *height = [part for part in parts if part is not None] + [0.0] * 2
    if None in parts or len(parts) not in (2, 3) or not is_on_globe(lat, lon):
        raise tree.error(point, f"{quoted(text)} is no longitude and latitude")
    fields: dict[str, object] = {tag_of(e): e.text or "" for e in mark if tag_of(e) in TEXTS}
    for data in (*_all(mark, "data"), *_all(mark, "simpledata")):
        value = next(below(data, "value"), data)
        fields.setdefault(data.get("name", ""), (value.text or "").strip())
    if folder:
        fields.setdefault("folder", folder)
    return Place(lat, lon, fields | ({"ele": height[0]} if height[0] else {}), mark)


def _name_of(folder: Element) -> str:
    return "".join(each.text or "" for each in below(folder, "name")).strip()


def _all(element: Element, tag: str) -> list[Element]:
    return [each for each in element.iter() if tag_of(each) == tag]
