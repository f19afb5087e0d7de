"""A whole recording as events for each UE, with an account of every frame."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from .block import Block
from .errors import CaptureError
from .events import Fix
from .framing import ip
from .kinds import FIRST_LTE, FIRST_RRC, Kind
from .listener import Events, Listener
from .recording import Recording

MAX_RECEIVERS = 4096
_CUT_FRAMES_KEPT = 8


class Stream:
    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        self.kinds: Counter[Kind] = Counter()
        self.listeners: dict[int, Listener] = {}
        self.fixes: list[Fix] = []
        self.cut_count = 0  # RRC frames that the snap length cut
        self.cut_frames: list[int] = []

    def batches(self) -> Iterator[tuple[Listener, int, Events]]:
        """A receiver, the number of one of its streams, and that stream's next events."""
        for block in self.recording.blocks():
            lte = block.cursor(np.flatnonzero(block.kind >= FIRST_LTE))
            self._note_cuts(block)
            for address, frames in lte.split(block.receiver[lte.rows]):
                if address not in self.listeners:
                    # A receiver begins with its first RRC frame. From then on, other LTE frames show that time passes.
                    frames = frames.where(np.logical_or.accumulate(block.kind[frames.rows] >= Kind.FAILED_CRC))
                    if not len(frames):
                        continue
                    self._add_listener(address, block, int(frames.rows[0]))
                for number, events in self.listeners[address].events(frames):
                    yield self.listeners[address], number, events
            self.kinds.update({Kind(kind): n for kind, n in enumerate(np.bincount(block.kind).tolist()) if n})
            self._note_fixes(block)

    def _add_listener(self, address: int, block: Block, row: int) -> None:
        if len(self.listeners) == MAX_RECEIVERS:
            raise CaptureError(f"the capture has more receivers than the limit of {MAX_RECEIVERS:,}")
        destination = ip.destination(block, row)
        parts = [
            f"sent to {destination} port {block.port[row]}" if destination else f"interface {block.interface[row]}"
        ]
        if block.carrier_id[row]:
            parts.append(f"carrier {block.carrier_id[row]}")
        self.listeners[address] = Listener(", ".join(parts))

    def _note_cuts(self, block: Block) -> None:
        rows = np.flatnonzero(block.cut & (block.kind >= FIRST_RRC))
        self.cut_count += len(rows)
        self.cut_frames += (rows[: _CUT_FRAMES_KEPT - len(self.cut_frames)] + block.first_frame).tolist()

    def _note_fixes(self, block: Block) -> None:
        """Many frames carry the same position. One a second is kept."""
        for fix in block.fixes:
            if not self.fixes or fix[1:] != self.fixes[-1][1:] or abs(fix.time - self.fixes[-1].time) >= 10**6:
                self.fixes.append(fix)
