"""What a UE hears, free of any encoding."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from enum import Enum
from typing import NamedTuple

SECOND = 1_000_000
NO_TIME = -(2**63)
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Moment(NamedTuple):
    frame: int
    time: int  # microseconds from 1970 as the capture has it, or NO_TIME
    clock: int  # microseconds since the UE's first frame; never runs back, and ignores clock jumps


class Fix(NamedTuple):
    """A position from a packet comment."""

    time: int
    lat: float
    lon: float


class Key(NamedTuple):
    """What names a warning on the air."""

    sib: int
    message_id: int
    serial_number: int


@dataclass(frozen=True, slots=True)
class Cell:
    plmn: str
    cell_id: int


@dataclass(frozen=True, slots=True, eq=False)
class Sib1:
    cell: Cell
    plmns: tuple[str, ...]
    tac: int
    schedule: dict[int, int]  # each warning SIB that it lists, with its period in microseconds
    other_sibs: frozenset[int]
    window: int  # si-WindowLength in microseconds


@dataclass(frozen=True, slots=True)
class Primary:
    """SIB10."""

    key: Key
    warning_type: int
    security: bytes | None = None
    area: bytes | None = None


@dataclass(frozen=True, slots=True)
class Segment:
    """SIB11 or SIB12."""

    key: Key
    number: int
    is_last: bool
    data: bytes
    dcs: int | None = None
    area: bytes | None = None
    draft: bool = False


@dataclass(frozen=True, slots=True, eq=False)
class SystemInformation:
    warnings: tuple[Primary | Segment, ...]


@dataclass(frozen=True, slots=True)
class Paging:
    etws: bool
    cmas: bool
    records: int
    modification: bool


@dataclass(frozen=True, slots=True)
class Carrier:
    """Broadcast frames come on this carrier from now on."""

    earfcn: int | None
    pci: int | None


@dataclass(frozen=True, slots=True)
class ClockSet:
    step: int


class Signal(Enum):
    """Events that carry no data."""

    HEARD = "heard"  # a frame that shows only that time has passed
    HANDOVER = "handover"
    REESTABLISHMENT = "re-establishment"
    CONNECTED = "connected"
    IDLE = "idle"


class Loss(Enum):
    """A broadcast frame that did not reach RRC."""

    FAILED_CRC = "failed CRC"
    GARBLED = "not valid RRC"
    CUT = "cut by the snap length"


Message = Sib1 | SystemInformation | Paging | Carrier | ClockSet | Signal | Loss


def as_microseconds(time: datetime, zone: tzinfo = UTC) -> int:
    """`zone` is for a time that names none."""
    return (time.replace(tzinfo=time.tzinfo or zone) - EPOCH) // timedelta(microseconds=1)


def as_datetime(time: int) -> datetime | None:
    return None if time == NO_TIME else EPOCH + timedelta(microseconds=time)
