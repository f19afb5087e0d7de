"""Points from GPX."""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import gpxpy
import gpxpy.gpx

from sibwatch.dissectors.errors import InputError


def points(text: str) -> Iterator[tuple[datetime, float, float]]:
    if "<!ENTITY" in text:
        raise InputError("GPX with entity definitions is not accepted")
    try:
        # The text is decoded by now, so the declared encoding no longer holds.
        gpx = gpxpy.parse(re.sub(r"^\s*<\?xml.*?\?>", "", text, count=1))
    except (gpxpy.gpx.GPXException, ValueError) as error:
        raise InputError(f"not valid GPX: {error}") from error
    on_tracks: list[Any] = [point for track in gpx.tracks for segment in track.segments for point in segment.points]
    for point in on_tracks or [*(point for route in gpx.routes for point in route.points), *gpx.waypoints]:
        if not (abs(point.latitude) <= 90 and abs(point.longitude) <= 180):
            raise InputError(f"{point.latitude}, {point.longitude} is no position on Earth")
        if point.time:
            yield point.time, point.latitude, point.longitude
