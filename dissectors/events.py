"""What a UE hears, free of any encoding."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from enum import Enum, IntEnum, StrEnum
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


class System(StrEnum):
    """Paging has an indication for each."""

    ETWS = "ETWS"
    CMAS = "CMAS"

    @property
    def kinds(self) -> tuple[WarningKind, ...]:
        return tuple(kind for kind in WarningKind if kind.system is self)


class WarningKind(IntEnum):
    PRIMARY = 0  # of ETWS: the alarm
    SECONDARY = 1  # of ETWS: the text
    CMAS = 2

    @property
    def system(self) -> System:
        return System.CMAS if self is WarningKind.CMAS else System.ETWS


class Rat(StrEnum):
    """A radio access technology."""

    LTE = "lte"

    def sib(self, kind: WarningKind) -> int:
        return _WARNING_SIBS[self][kind]


_WARNING_SIBS = {Rat.LTE: (10, 11, 12)}
KIND_OF_SIB = {rat.sib(kind): kind for rat in Rat for kind in WarningKind}


class Key(NamedTuple):
    """What names a warning on the air."""

    kind: WarningKind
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
    schedule: dict[WarningKind, int]  # each kind of warning that it lists, with its period in microseconds
    other_sibs: frozenset[int]
    window: int  # si-WindowLength in microseconds


@dataclass(frozen=True, slots=True)
class Primary:
    """An ETWS primary notification."""

    key: Key
    warning_type: int
    security: bytes | None = None
    area: bytes | None = None


@dataclass(frozen=True, slots=True)
class Segment:
    """Part of an ETWS secondary notification, or of a CMAS one."""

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
Events = Iterable[tuple[Moment, Message]]


@dataclass(eq=False)
class Origin:
    """Where in the capture one UE's events come from."""

    description: str
    counts: Counter[str]  # of its receiver's messages
    channel: str | None = None  # on which its system information comes


def as_microseconds(time: datetime, zone: tzinfo = UTC) -> int:
    """`zone` is for a time that names none."""
    return (time.replace(tzinfo=time.tzinfo or zone) - EPOCH) // timedelta(microseconds=1)


def as_datetime(time: int) -> datetime | None:
    return None if time == NO_TIME else EPOCH + timedelta(microseconds=time)
