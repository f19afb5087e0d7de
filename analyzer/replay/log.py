"""What a UE did, step by step, kept small enough for millions of steps."""

from array import array
from collections.abc import Iterator, Sequence
from enum import IntEnum
from struct import Struct
from typing import NamedTuple

from sibwatch.dissectors.events import Moment

NONE = -1


class Step(IntEnum):
    # What became of a SIB10, SIB11 or SIB12.
    STORED = 0
    ALREADY_STORED = 1
    WINDOW_COPY = 2
    DELIVERED = 3
    DUPLICATE = 4
    CONFLICTING_DUPLICATE = 5
    REJECTED = 6
    DISCARDED_TEST = 7
    # Why the buffer of an undelivered alert was emptied.
    CELL_CHANGE = 8
    ID_CHANGE = 9
    EXPIRED = 10
    # Paging.
    ETWS = 11
    CMAS = 12
    # Frames that did not reach RRC.
    FAILED_CRC = 13
    GARBLED = 14
    CUT = 15
    # The rest of the timeline.
    CELL_ENTRY = 16
    SCHEDULE = 17
    CLOCK_JUMP = 18
    CONNECTED = 19
    IDLE = 20

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-")


LAST_RECEPTION = Step.DISCARDED_TEST


class Row(NamedTuple):
    frame: int
    time: int
    clock: int
    step: int
    attempt: int
    number: int  # of the segment. For paging, how many records it has; for a clock jump, its size.
    flag: int  # it is the last segment. For paging, it has systemInfoModification.

    @property
    def moment(self) -> Moment:
        return Moment(self.frame, self.time, self.clock)


WIDTH = len(Row._fields)
_ROW = Struct(f"{WIDTH}q")


class Log:
    __slots__ = ("values",)

    def __init__(self) -> None:
        self.values = array("q")

    def add(self, moment: Moment, step: Step, attempt: int = NONE, number: int = NONE, flag: int = 0) -> None:
        frame, time, clock = moment
        self.values.frombytes(_ROW.pack(frame, time, clock, step, attempt, number, flag))

    def __len__(self) -> int:
        return len(self.values) // WIDTH

    def __getitem__(self, index: int) -> Row:
        return Row(*_ROW.unpack_from(self.values, index * _ROW.size))

    def __iter__(self) -> Iterator[Row]:
        return map(Row._make, _ROW.iter_unpack(self.values))

    def column(self, name: str) -> Sequence[int]:
        return memoryview(self.values)[Row._fields.index(name) :: WIDTH]
