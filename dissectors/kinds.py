"""What a frame turned out to be."""

from enum import IntEnum


class Kind(IntEnum):
    # Reasons to skip a frame.
    NOT_LTE = 0
    NOT_A_PACKET = 1
    UNKNOWN_LINK_TYPE = 2
    UNNAMED_CHANNEL = 3
    MALFORMED = 4
    CUT_SHORT = 5
    ICMP = 6
    SECOND_COPY = 7
    IP_FRAGMENT = 8
    MODEM_LOG = 9
    GSM = 10
    UMTS = 11
    NR = 12
    NB_IOT = 13
    LTE_NAS = 14
    LTE_USER_TRAFFIC = 15
    FAILED_CRC = 16
    UNDECODABLE = 17
    # LTE RRC channels, from here on.
    OTHER_RRC = 18
    DL_CCCH = 19
    DL_DCCH = 20
    UL_CCCH = 21
    UL_DCCH = 22
    # Broadcast channels, from here on.
    BCCH_BCH = 23
    PCCH = 24
    # System information, from here on.
    BCCH_DL_SCH = 25
    BCCH_DL_SCH_BR = 26
    BCCH_DL_SCH_MBMS = 27

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-")


FIRST_LTE = Kind.LTE_NAS
FIRST_RRC = Kind.OTHER_RRC
FIRST_BROADCAST = Kind.BCCH_BCH
FIRST_SYSTEM_INFORMATION = Kind.BCCH_DL_SCH

CHANNELS = {kind.label: kind for kind in Kind if kind > FIRST_RRC}
