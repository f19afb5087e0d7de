"""What the first bits of an RRC message give away, for a whole block at once and with no decoding."""

from typing import NamedTuple

from sibwatch.dissectors.containers.block import Cursor, Mask
from sibwatch.dissectors.frame_kinds import SYSTEM_INFORMATION, Kind

# The position of each message in its channel's choice (36.331 6.2.1).
_REESTABLISHMENT, _SETUP = 0, 3  # DL-CCCH
_MOBILITY_FROM_LTE, _RECONFIGURATION, _RELEASE = 3, 4, 5  # DL-DCCH
_CONNECTION_REQUEST = 1  # UL-CCCH


class Peek(NamedTuple):
    flagged_paging: Mask  # may hold an indication, so it has to be decoded
    sib1: Mask
    handover: Mask
    reestablishment: Mask
    connected: Mask
    idle: Mask


def peek(messages: Cursor) -> Peek:
    kind, size, head = messages.block.kind[messages.rows], messages.size, messages.u16(0)
    dl_ccch, dl_dcch = (kind == Kind.DL_CCCH) & (size > 0), (kind == Kind.DL_DCCH) & (size > 0)
    ccch_message, dcch_message = head >> 13, head >> 11
    # After the transaction identifier: four zero bits for the Release 8 form, then the presence bits of
    # measConfig and mobilityControlInfo.
    mobility = (dcch_message == _RECONFIGURATION) & (head & 0x01E8 == 0x0008) & (size > 1)
    release = dl_dcch & (dcch_message == _RELEASE)
    paging = kind == Kind.PCCH
    return Peek(
        # Plain paging has a zero for the message class, for etws-Indication and for the extension with the CMAS
        # flag. With a record it has at least five bytes.
        flagged_paging=paging & ((head & 0x9800 != 0) | (size < 1) | ((head & 0x4000 != 0) & (size < 5))),
        sib1=SYSTEM_INFORMATION.among(kind) & (head >> 14 == 1),
        handover=dl_dcch & (mobility | (dcch_message == _MOBILITY_FROM_LTE)),
        reestablishment=dl_ccch & (ccch_message == _REESTABLISHMENT),
        connected=(dl_ccch & (ccch_message == _SETUP)) | (dl_dcch & ~release) | (kind == Kind.UL_DCCH),
        idle=release | ((kind == Kind.UL_CCCH) & (size > 0) & (head >> 14 == _CONNECTION_REQUEST)),
    )
