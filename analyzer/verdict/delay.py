"""Which paging indication announced an alert."""

from bisect import bisect_left

from sibwatch.dissectors.events import SECOND, Moment
from sibwatch.replay.facts import Alert

_BURST_GAP = 5.12 * SECOND  # two of the longest paging cycles
_SHARED_FOR = 60 * SECOND  # one page can announce several alerts that begin together


def announcing_page(alert: Alert) -> Moment | None:
    """The first of the run of indications just before the alert began, or else the first while it was assembled."""
    stay = alert.first_stay
    pages = stay.indications.get(alert.key.kind.system)
    if pages is None:
        return None
    frames, clocks = pages.column("frame"), pages.column("clock")
    earlier = bisect_left(stay.receptions.column("frame"), alert.first.frame)
    last_reception = stay.receptions[earlier - 1].moment.frame if earlier else 0

    index = bisect_left(frames, alert.first.frame) - 1
    fresh = index >= 0 and (frames[index] > last_reception or alert.first.clock - clocks[index] <= _SHARED_FOR)
    if fresh and alert.listening:
        while index and frames[index - 1] > last_reception and clocks[index] - clocks[index - 1] <= _BURST_GAP:
            index -= 1
        return pages[index].moment
    assembled = alert.whole.last.frame if alert.whole else alert.last.frame
    return pages[index + 1].moment if index + 1 < len(pages) and frames[index + 1] < assembled else None
