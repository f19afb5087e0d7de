"""Warning areas, the route, deliveries and findings as GeoJSON (RFC 7946)."""

import json
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from sibwatch.dissectors.content.area import Circle, Shape
from sibwatch.result.rows import Result
from sibwatch.route.geometry import outline

_ALERT_KEYS = ("ue", "sib", "message_id", "serial_number", "category", "status", "text")


def document(result: Result) -> str:
    return json.dumps({"type": "FeatureCollection", "features": list(_features(result))}) + "\n"


def _features(result: Result) -> Iterator[dict[str, Any]]:
    for alert in result.alerts:
        about = {key: getattr(alert, key) for key in _ALERT_KEYS}
        for shape in alert.area or ():
            circle = (
                {"lat": shape.lat, "lon": shape.lon, "radius_km": shape.radius_km} if isinstance(shape, Circle) else {}
            )
            yield _feature("Polygon", [_ring(shape)], kind="area", shape=shape.shape, **circle, **about)
        if alert.lat is not None:
            yield _feature("Point", [alert.lon, alert.lat], kind="delivery", inside_area=alert.inside_area, **about)
    for finding in result.findings:
        if finding.lat is not None and finding.severity != "info":
            about = {key: getattr(finding, key) for key in ("ue", "rule", "severity", "message")}
            yield _feature("Point", [finding.lon, finding.lat], kind="finding", **about)
    if result.track:
        line = [[fix.lon, fix.lat] for fix in result.track.fixes]
        yield _feature("LineString", line if len(line) > 1 else line * 2, kind="route")


def _feature(geometry: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
    return {"type": "Feature", "geometry": {"type": geometry, "coordinates": coordinates}, "properties": properties}


def _ring(shape: Shape) -> list[list[float]]:
    """Counterclockwise, as 3.1.6 asks."""
    ring = outline(shape)
    clockwise = sum((b.lon - a.lon) * (b.lat + a.lat) for a, b in pairwise(ring)) > 0
    return [[point.lon, point.lat] for point in (ring[::-1] if clockwise else ring)]
