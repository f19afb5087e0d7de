"""Warning areas on a spherical Earth."""

from collections.abc import Iterable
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
