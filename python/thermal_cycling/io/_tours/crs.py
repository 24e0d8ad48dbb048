"""What a coordinate system of the EPSG register says about the distances between points."""

WGS_84 = 4326
# The register's blocks of projections, with Web Mercator under its three codes.
_PROJECTED = (range(2000, 3800), range(20100, 32800), (3857, 102100, 900913))
# Its blocks of systems in degrees, and the newer ones of China, the USA, Japan and Australia.
_GEOGRAPHIC = (
    *(range(4120, 4217), range(4218, 4330), range(4600, 4647), range(4657, 4766)),
    (4490, 4979, 6318, 6668, 7844),
)
_IN_METRES = (range(25828, 25838), range(32601, 32661), range(32701, 32761), _PROJECTED[-1])


def is_projected(code: int | None, *, fit_the_globe: bool) -> bool:
    """Whether points lie in a plane. None is the code of a system that has none."""
    if any(code in block for block in _PROJECTED) or not (fit_the_globe or code == WGS_84):
        return True
    if any(code in block for block in _GEOGRAPHIC):
        return False
    system = "this coordinate system" if code is None else f"the coordinate system {code}"
    raise ValueError(f'{system} is unknown; set metric to "haversine" or "euclidean"')


def unit_of_system(code: int | None) -> str | None:
    """That of Web Mercator and of the zones of UTM."""
    return "m" if any(code in block for block in _IN_METRES) else None
