"""What a frame turned out to be."""

from collections.abc import Iterator
from enum import IntEnum, auto

import numpy as np
from numpy.typing import NDArray


class Kind(IntEnum):
    # Reasons to skip a frame.
    NOT_LTE = auto()
    NOT_A_PACKET = auto()
    UNKNOWN_LINK_TYPE = auto()
    UNNAMED_CHANNEL = auto()
    MALFORMED = auto()
    CUT_SHORT = auto()
    ICMP = auto()
    SECOND_COPY = auto()
    IP_FRAGMENT = auto()
    MODEM_LOG = auto()
    GSM = auto()
    UMTS = auto()
    NR = auto()
    NB_IOT = auto()
    LTE_NAS = auto()
    LTE_USER_TRAFFIC = auto()
    FAILED_CRC = auto()
    UNDECODABLE = auto()
    # LTE RRC channels.
    OTHER_RRC = auto()
    DL_CCCH = auto()
    DL_DCCH = auto()
    UL_CCCH = auto()
    UL_DCCH = auto()
    BCCH_BCH = auto()
    PCCH = auto()
    BCCH_DL_SCH = auto()
    BCCH_DL_SCH_BR = auto()
    BCCH_DL_SCH_MBMS = auto()

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-")


class Kinds:
    """A set of kinds that can also be held against a whole array of them."""

    def __init__(self, *members: Kind) -> None:
        self._members = members
        self._table = np.zeros(256, bool)
        self._table[list(members)] = True

    def __iter__(self) -> Iterator[Kind]:
        return iter(self._members)

    def among(self, kinds: NDArray[np.uint8]) -> NDArray[np.bool_]:
        return self._table.take(kinds)


SYSTEM_INFORMATION = Kinds(Kind.BCCH_DL_SCH, Kind.BCCH_DL_SCH_BR, Kind.BCCH_DL_SCH_MBMS)
BROADCAST = Kinds(Kind.BCCH_BCH, Kind.PCCH, *SYSTEM_INFORMATION)
SIGNALLING = Kinds(Kind.DL_CCCH, Kind.DL_DCCH, Kind.UL_CCCH, Kind.UL_DCCH)
RRC = Kinds(Kind.OTHER_RRC, *SIGNALLING, *BROADCAST)
MEANT_FOR_RRC = Kinds(Kind.FAILED_CRC, Kind.UNDECODABLE, *RRC)
RADIO = Kinds(Kind.LTE_NAS, Kind.LTE_USER_TRAFFIC, *MEANT_FOR_RRC)

CHANNELS = {kind.label: kind for kind in (*SIGNALLING, *BROADCAST)}
