"""Opens a track file, which is GPX or CSV."""

import os
import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from pathlib import Path

from sibwatch.dissectors.errors import InputError
from sibwatch.dissectors.events import Fix, as_microseconds

from .track import Track

MAX_SIZE = 256 << 20


def read_track(path: str | os.PathLike[str], zone_name: str | None = None) -> Track:
    """`zone_name` is for times that name no zone themselves."""
    from sibwatch.common.text_files import read_bytes, unicode_encoding

    from . import csv_track, gpx_track

    zone = _zone(zone_name)
    data = read_bytes(Path(path), MAX_SIZE)
    encoding = unicode_encoding(data)
    try:
        if not data:
            raise InputError("the file is empty")
        if data[:400].decode(encoding, "ignore").lstrip().startswith("<"):
            points = gpx_track.points(data.decode(encoding, "replace"))
        else:
            points = csv_track.points(data, encoding)
        # Loggers write 0, 0 while they have no fix.
        track = Track.from_fixes(Fix(_microseconds(time, zone), lat, lon) for time, lat, lon in points if lat or lon)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    if track is None:
        raise InputError(f"{path}: the track has no point with a time and a position")
    return track


def _microseconds(time: datetime, zone: tzinfo) -> int:
    if not 1970 <= time.year < 9000:
        raise InputError(f"the time {time} is out of range")
    return as_microseconds(time, zone)


def _zone(name: str | None) -> tzinfo:
    from zoneinfo import ZoneInfo

    if name is None or name.upper() == "UTC":
        return UTC
    try:
        if offset := re.fullmatch(r"(?:UTC)?([+-])(\d\d?):?(\d\d)?", name):
            sign = -1 if offset[1] == "-" else 1
            return timezone(sign * timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)))
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError) as error:
        raise InputError(
            f"unknown time zone {name!r}: give a name like Europe/Rome, or an offset like +09:00"
        ) from error
