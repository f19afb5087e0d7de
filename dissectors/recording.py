"""One recording, in one file or several, as dissected blocks with running frame numbers."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .block import Block
from .containers import files, packets
from .errors import CaptureError, Damage
from .events import NO_TIME
from .framing import link
from .framing.copies import CopyFilter
from .kinds import CHANNELS

PACKET_LIST = "<packets>"


@dataclass(frozen=True)
class Source:
    """Where the frames come from: files, or else scapy packets."""

    paths: tuple[str, ...] = ()
    packets: Sequence[Any] = ()
    channel: str | None = None  # of bare RRC
    folder: str = field(default_factory=os.getcwd)  # against which the paths are meant

    @property
    def path(self) -> str:
        """The first file, by which the recording is known."""
        return self.paths[0]

    def can_be_read_again(self) -> bool:
        """False for standard input and other pipes."""
        paths = [self.resolve(path) for path in self.paths]
        return not any(p == files.STANDARD_INPUT or Path(p).is_fifo() or Path(p).is_char_device() for p in paths)

    def resolve(self, path: str) -> str:
        return path if path == files.STANDARD_INPUT else os.path.join(self.folder, path)


@dataclass(frozen=True)
class File:
    path: str
    first_frame: int


@dataclass(frozen=True)
class Break:
    """The place where a file broke off."""

    path: str
    last_frame: int
    reason: str


class Recording:
    def __init__(self, source: Source, on_read: Callable[[int], object] | None = None) -> None:
        if source.channel is not None and source.channel not in CHANNELS:
            raise CaptureError(f"unknown channel {source.channel!r}; choose from {', '.join(CHANNELS)}")
        self.total = 0
        self.files: list[File] = []
        self.breaks: list[Break] = []
        self.out_of_order: list[str] = []  # files that begin before the one before them ends
        self._latest_time = NO_TIME
        self._source = source
        self._on_read = on_read or (lambda size: None)

    def blocks(self) -> Iterator[Block]:
        copies = CopyFilter()
        for block in self._raw_blocks():
            block.first_frame = self.total + 1
            self._note_order(block)
            self.total += len(block)
            link.dissect(block, CHANNELS.get(self._source.channel or ""), copies)
            yield block
        if not self.total:
            reason = f": {self.breaks[0].reason}" if self.breaks else ""
            raise CaptureError(f"the capture holds no frames{reason}")

    def _note_order(self, block: Block) -> None:
        first, last = block.time[[0, -1]].tolist()
        if block.first_frame == self.files[-1].first_frame and NO_TIME < first < self._latest_time:
            self.out_of_order.append(self.files[-1].path)
        self._latest_time = last

    def _raw_blocks(self) -> Iterator[Block]:
        if not self._source.paths:
            self.files.append(File(PACKET_LIST, 1))
            yield from packets.blocks(self._source.packets)
        for path in self._source.paths:
            self.files.append(File(path, self.total + 1))
            try:
                yield from files.blocks(self._source.resolve(path), self._on_read)
            except Damage as damage:
                self.breaks.append(Break(path, self.total, str(damage)))
            except CaptureError as error:
                if len(self._source.paths) == 1:
                    raise
                if isinstance(error.__cause__, OSError):
                    raise CaptureError(f"{path}: {error}") from error
                self.breaks.append(Break(path, self.total, str(error)))
