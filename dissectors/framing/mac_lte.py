"""Wireshark's MAC-LTE context header. On a broadcast channel the MAC PDU is the RRC message."""

import numpy as np

from sibwatch.dissectors.containers.block import Cursor, Ints, Mask, join, kind_table
from sibwatch.dissectors.frame_kinds import Kind

START_STRING = b"mac-lte"
_OTHER_START_STRINGS = {b"mac-nr": Kind.NR, b"rlc-nr": Kind.NR, b"rlc-lte": Kind.LTE_USER_TRAFFIC}

_PDU, _RNTI, _PREDEFINED, _CRC, _CARRIER, _PHY, _CE_MODE, _NB_IOT, _SR = 1, 2, 5, 7, 10, 11, 14, 15, 17
# Tags have no length byte. This is the size of each one's value, or of its fixed part.
_VALUE_SIZES = {1: 0, 2: 2, 3: 2, 4: 2, 5: 1, 6: 1, 7: 1, 8: 0, 9: 2, 10: 1, 11: 1, 12: 0, 13: 0, 14: 1, 15: 1, 16: 1}
_STEPS = np.zeros(256, np.int64)
_STEPS[[*_VALUE_SIZES, _SR]] = [1 + size for size in [*_VALUE_SIZES.values(), 2]]
_MAX_TAGS = 32
_CRC_GOOD = 1
_PAGING_RNTI, _SI_RNTI = 0xFFFE, 0xFFFF
_BY_RNTI_TYPE = kind_table({0: Kind.BCCH_BCH, 1: Kind.PCCH, 4: Kind.BCCH_DL_SCH}, Kind.LTE_USER_TRAFFIC)


def value_size(item: bytes) -> int:
    """Of the value of the tag with which `item` begins."""
    variable = {_PHY: int.from_bytes(item[1:2]), _SR: 4 * int.from_bytes(item[1:3])}
    return max(int(_STEPS[item[0]]) - 1, 0) + variable.get(item[0], 0)


def is_named(frames: Cursor, offset: int) -> Mask:
    """Whether a start string may begin at `offset`: "mac-" or "rlc-"."""
    head = frames.u32(offset)
    named: Mask = ((head == int.from_bytes(b"mac-")) | (head == int.from_bytes(b"rlc-"))) & (frames.size >= offset + 6)
    return named


def dissect_named(frames: Cursor) -> None:
    """For frames that may begin with a start string."""
    lte = frames.starts_with(START_STRING)
    dissect_certain(frames.where(lte).skip(len(START_STRING)))
    others = frames.where(~lte)
    for start_string, kind in _OTHER_START_STRINGS.items():
        others.where(others.starts_with(start_string)).label(kind)


def dissect_certain(frames: Cursor) -> None:
    """For frames that are known to be MAC-LTE, and so are broken if they do not parse."""
    frames.label_broken()
    dissect(frames)


def dissect(frames: Cursor) -> None:
    """Labels the frames that parse as a context header and a PDU, and leaves the others alone."""
    radio, direction, rnti_type = frames.u8(0), frames.u8(1), frames.u8(2)
    frames = frames.where((frames.size > 3) & ((radio == 1) | (radio == 2)) & (direction <= 1) & (rnti_type <= 10))
    if not len(frames):
        return
    pdu_start, fields = _walk_tags(frames)
    downlink = frames.u8(1) == 1
    kind = np.where(downlink, _BY_RNTI_TYPE[frames.u8(2)], Kind.LTE_USER_TRAFFIC).astype(np.uint8)
    # OpenAirInterface's tracer types every RNTI as a C-RNTI.
    kind[downlink & (fields[_RNTI] == _PAGING_RNTI)] = Kind.PCCH
    kind[downlink & (fields[_RNTI] == _SI_RNTI) & (kind == Kind.LTE_USER_TRAFFIC)] = Kind.BCCH_DL_SCH
    kind[(kind == Kind.BCCH_DL_SCH) & (fields[_CE_MODE] > 0)] = Kind.BCCH_DL_SCH_BR
    no_message = (pdu_start == frames.end) & ~frames.block.cut[frames.rows]
    kind[(fields[_PREDEFINED] > 0) | no_message] = Kind.LTE_USER_TRAFFIC
    kind[(kind != Kind.LTE_USER_TRAFFIC) & (fields[_CRC] != _CRC_GOOD)] = Kind.FAILED_CRC
    kind[fields[_NB_IOT] > 0] = Kind.NB_IOT

    parsed = pdu_start > 0
    pdus = Cursor(frames.block, frames.rows, pdu_start, frames.end).where(parsed)
    pdus.label(kind[parsed])
    pdus.tell_apart("interface", frames.block.interface[pdus.rows])
    pdus.tell_apart("carrier", fields[_CARRIER][parsed])
    frames.block.carrier_id[pdus.rows] = fields[_CARRIER][parsed]


def _walk_tags(frames: Cursor) -> tuple[Ints, dict[int, Ints]]:
    """Where each PDU begins (0 if the header is unreadable), and the values of the tags that matter."""
    count = len(frames)
    pdu_start = np.zeros(count, np.int64)
    fields = {tag: np.zeros(count, np.int64) for tag in (_RNTI, _PREDEFINED, _CARRIER, _CE_MODE, _NB_IOT)}
    fields[_CRC] = np.full(count, _CRC_GOOD)
    # This cursor's rows are positions in `frames`, not in the block.
    pending = Cursor(frames.block, np.arange(count), frames.start + 3, frames.end)
    for _ in range(_MAX_TAGS):
        following = []
        for tag, items in pending.split(pending.u8(0)):
            step: int | Ints = int(_STEPS[tag])
            if tag == _PHY:
                step = step + items.u8(1)
            elif tag == _SR:
                step = step + 4 * items.u16(1)
            elif tag in fields:
                fields[tag][items.rows] = items.u16(1) if tag == _RNTI else items.u8(1)
            if tag == _PDU:
                pdu_start[items.rows] = items.start + 1
            elif _STEPS[tag]:
                moved = Cursor(items.block, items.rows, items.start + step, items.end)
                following.append(moved.where(moved.start < moved.end))
        if not following:
            break
        pending = join(following)
    return pdu_start, fields
