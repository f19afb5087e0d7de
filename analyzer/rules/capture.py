"""Faults of the capture rather than of the network."""

from collections.abc import Callable, Iterator
from pathlib import PurePath

from sibwatch.dissectors.events import SECOND

from ..replay.facts import Stay, Tally, Ue
from ..replay.log import Log, Row, Step
from ..replay.run import Replay
from ..wording import counted, duration
from .base import Claim, Severity, place, rule, tallied

CAUSES = _DAMAGED, _SNAP_LENGTH = "damaged-file", "snap-length"


@rule(
    "capture-truncated",
    Severity.WARNING,
    meaning="The file is cut or damaged, or the snap length cut RRC frames. All that could be read is analysed.",
    basis="The capture's own length fields.",
    causes="A recorder that was killed; a full disk; an unfinished copy; `tcpdump -s` with a small value.",
)
def capture_truncated(replay: Replay) -> Iterator[Claim]:
    stream = replay.stream
    for cut in stream.recording.breaks:
        which = PurePath(cut.path).name if len(stream.recording.files) > 1 else "The capture"
        message = f"{which} breaks off after frame {cut.last_frame}: {cut.reason}. The rest of that file is unknown."
        yield Claim(message, [cut.last_frame] if cut.last_frame else [], cause=_DAMAGED)
    if stream.cut_count:
        message = (
            f"The snap length cut {counted(stream.cut_count, 'RRC frame')}, so a warning may have been on the air "
            "and not be shown here. Record whole frames (tcpdump -s 0)."
        )
        yield Claim(message, stream.cut_frames, count=stream.cut_count, cause=_SNAP_LENGTH)


@rule(
    "undecodable-frame",
    Severity.INFO,
    meaning="A broadcast frame is not valid RRC. The UE ignores it, and so does the replay.",
    basis="36.331 5.7.2: a broadcast message with invalid ASN.1 is ignored as a whole.",
    causes="Radio noise that passed the CRC; a logger that names the wrong channel; a faulty encoder.",
)
def undecodable_frame(replay: Replay) -> Iterator[Claim]:
    for ue, tally, _ in _occurrences(replay, Step.GARBLED, lambda stay: stay.losses):
        message = (
            f"Not valid RRC, and ignored: {counted(tally.count, 'broadcast frame')}, first in {place(tally.stay)}. "
            "Compare with Wireshark if there are many."
        )
        yield tallied(message, ue, None, tally)


@rule(
    "clock-jump",
    Severity.INFO,
    meaning="The timestamps step back by over a minute, or forward by over 30 days. That is taken as the clock being "
    "set: no time passes for the UE, so nothing expires.",
    basis="The capture's timestamps.",
    causes="A modem that counts from 1980 until it gets network time; files that were joined out of order.",
)
def clock_jump(replay: Replay) -> Iterator[Claim]:
    for ue, tally, first in _occurrences(replay, Step.CLOCK_JUMP, lambda stay: stay.changes):
        step = f"{'forward' if first.number > 0 else 'back'} by {duration(abs(first.number) / SECOND)}"
        message = f"The clock was set {step} at frame {first.frame}. Times before and after it do not compare."
        yield tallied(message, ue, None, tally)


def _occurrences(replay: Replay, step: Step, log_of: Callable[[Stay], Log]) -> Iterator[tuple[Ue, Tally, Row]]:
    for ue in replay.ues:
        found = None
        for stay in ue.stays:
            for row in (row for row in log_of(stay) if row.step == step):
                found = found or (ue, Tally(stay, row.moment), row)
                found[1].add(row.frame)
        if found:
            yield found
