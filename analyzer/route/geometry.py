"""Warning areas on a spherical Earth."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from math import asin, atan2, cos, degrees, radians, sin, sqrt

from sibwatch.dissectors.content.area import Circle, Point, Shape

EARTH_RADIUS_KM = 6371.0088
_CIRCLE_POINTS = 72


def east_of(origin: float, lon: float) -> float:
    """Degrees from `origin` to `lon` the short way, which may cross the date line."""
    return (lon - origin + 180) % 360 - 180


def distance_km(start: Point, end: Point) -> float:
    across = cos(radians(start.lat)) * cos(radians(end.lat)) * sin(radians(end.lon - start.lon) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * asin(min(1, sqrt(sin(radians(end.lat - start.lat) / 2) ** 2 + across)))


def contains(shapes: Iterable[Shape], lat: float, lon: float) -> bool:
    return any(_inside(shape, Point(lat, lon)) for shape in shapes)


def outline(shape: Shape) -> list[Point]:
    """A closed ring. Its longitudes run on past 180 rather than jump."""
    if isinstance(shape, Circle):
        ring = [_on_circle(shape, -360 * step / _CIRCLE_POINTS) for step in range(_CIRCLE_POINTS)]
    else:
        origin = shape.points[0].lon
        ring = [Point(point.lat, round(origin + east_of(origin, point.lon), 6)) for point in shape.points]
    return ring if ring[0] == ring[-1] else [*ring, ring[0]]


def _inside(shape: Shape, point: Point) -> bool:
    if isinstance(shape, Circle):
        return distance_km(Point(shape.lat, shape.lon), point) <= shape.radius_km
    ring = outline(shape)
    lon = ring[0].lon + east_of(ring[0].lon, point.lon)
    crossings = sum(
        (a.lat > point.lat) != (b.lat > point.lat)
        and lon < a.lon + (point.lat - a.lat) * (b.lon - a.lon) / (b.lat - a.lat)
        for a, b in pairwise(ring)
    )
    return crossings % 2 == 1


def _on_circle(circle: Circle, bearing_degrees: float) -> Point:
    lat, reach, bearing = radians(circle.lat), circle.radius_km / EARTH_RADIUS_KM, radians(bearing_degrees)
    end = asin(max(-1, min(1, sin(lat) * cos(reach) + cos(lat) * sin(reach) * cos(bearing))))
    turn = atan2(sin(bearing) * sin(reach) * cos(lat), cos(reach) - sin(lat) * sin(end))
    return Point(round(degrees(end), 6), round(circle.lon + degrees(turn), 6))


def cut_ring(ring: list[Point]) -> list[list[Point]]:
    """An outline as closed rings that keep within the date line."""
    parts = []
    for shift in (0, -360, 360):
        part = [Point(point.lat, round(point.lon + shift, 6)) for point in ring]
        for side in (1, -1):
            part = list(_clipped(part, side))
        if len(set(part)) > 2 and len({point.lon for point in part}) > 1:
            parts.append(part)
    return parts


def _clipped(ring: list[Point], side: int) -> Iterator[Point]:
    kept = []
    for a, b in pairwise(ring):
        if side * a.lon <= 180:
            kept.append(a)
        if (side * a.lon - 180) * (side * b.lon - 180) < 0:
            kept.append(_on_the_date_line(a, b, side))
    yield from [*kept, *kept[:1]]


def cut_line(points: Iterable[Point]) -> list[list[Point]]:
    """A line in parts that keep within the date line."""
    parts: list[list[Point]] = [[]]
    for point in points:
        if parts[-1] and abs(point.lon - (before := parts[-1][-1]).lon) > 180:
            side = 1 if before.lon > 0 else -1
            crossing = _on_the_date_line(before, Point(point.lat, point.lon + 360 * side), side)
            parts[-1].append(crossing)
            parts.append([Point(crossing.lat, -crossing.lon)])
        parts[-1].append(point)
    return parts


def _on_the_date_line(a: Point, b: Point, side: int) -> Point:
    share = (180 * side - a.lon) / (b.lon - a.lon) if b.lon != a.lon else 0
    return Point(round(a.lat + share * (b.lat - a.lat), 6), 180.0 * side)
