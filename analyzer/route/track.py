"""A route: positions in time order."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass

from sibwatch.dissectors.events import NO_TIME, SECOND, Fix, as_datetime

from .geometry import east_of

LONGEST_GAP = 120 * SECOND  # between two fixes, for a position to be interpolated
LONGEST_REACH = 15 * SECOND  # from a fix, for its position to hold otherwise


@dataclass(frozen=True)
class Track:
    fixes: list[Fix]

    @classmethod
    def from_fixes(cls, fixes: Iterable[Fix]) -> "Track | None":
        ordered = sorted(fixes)
        return cls(ordered) if ordered else None

    def position(self, time: int) -> tuple[float, float] | None:
        if time == NO_TIME:
            return None
        index = bisect_left(self.fixes, (time,))
        before, after = self.fixes[max(index - 1, 0)], self.fixes[min(index, len(self.fixes) - 1)]
        if 0 < after.time - before.time <= LONGEST_GAP:
            share = (time - before.time) / (after.time - before.time)
            lon = east_of(0, before.lon + share * east_of(before.lon, after.lon))
            return round(before.lat + share * (after.lat - before.lat), 6), round(lon, 6)
        nearest = min(before, after, key=lambda fix: abs(fix.time - time))
        return (nearest.lat, nearest.lon) if abs(nearest.time - time) <= LONGEST_REACH else None

    def overlap_note(self, capture_spans: list[tuple[int, int]]) -> str | None:
        """What to tell the user if the track and the capture share no time."""
        first, last = self.fixes[0].time, self.fixes[-1].time
        if not capture_spans:
            return f"The track ({_range(first, last)}) cannot be used: the capture's frames have no time."
        if any(start - LONGEST_REACH <= last and first <= end + LONGEST_REACH for start, end in capture_spans):
            return None
        capture = _range(min(start for start, _ in capture_spans), max(end for _, end in capture_spans))
        return (
            f"The track ({_range(first, last)}) does not overlap the capture ({capture}), so nothing has a position. "
            "If the track is in local time, give --track-timezone."
        )


def _range(first: int, last: int) -> str:
    return f"{as_datetime(first):%Y-%m-%d %H:%M:%S} to {as_datetime(last):%Y-%m-%d %H:%M:%S} UTC"
