"""Seeded synthetic captures for the benchmarks. They are packed directly, since scapy would take minutes."""

import random
import struct
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import cycle
from pathlib import Path

from sibwatch.dissectors.events import Key, Segment, WarningKind
from sibwatch.dissectors.frame_kinds import Kind
from sibwatch.synthesis import content, frames, rrc

FRAMES_PER_CELL, FRAMES_PER_ALERT = 2_000, 20_000
START, STEP = 1_767_225_600 * 10**6, 21_600  # microseconds: a million frames take six hours
LINK_TYPES = {"gsmtap": 228, "mac-lte": 147}
TEXT = "EXERCISE {}. The river is over its banks in the lower town. Do not drive through water. Move to an upper floor."

Message = tuple[Kind, bytes, int]  # channel, RRC, EARFCN


def segments(number: int, count: int = 3) -> list[bytes]:
    dcs, data = content.cb_data(TEXT.format(number), "en")
    key = Key(WarningKind.CMAS, 4371 + number // 2**14, 0x4000 + number % 2**14)
    size = -(-len(data) // count)
    pieces = [Segment(key, n, n == count - 1, data[n * size :][:size], None if n else dcs) for n in range(count)]
    return [rrc.system_information(piece) for piece in pieces]


def sib1(cell_id: int) -> bytes:
    return rrc.sib1(["001-01"], cell_id, tac=1 + cell_id // 20, sibs=[12], period_s=0.16)


def drive(count: int, tally: Counter[str], seed: int = 1) -> Iterator[Message]:
    """55% paging, 20% measurement reports, 10% SIB12, and 15% SIB1 and SIB3. `tally` counts what goes out."""
    rng = random.Random(seed)
    plain_page = int.from_bytes(rrc.paging(False, False, s_tmsi=0))
    for index in range(count):
        draw = rng.random()
        if index % FRAMES_PER_ALERT == 0:
            alert = cycle(segments(index // FRAMES_PER_ALERT))
        if index % FRAMES_PER_CELL == 0:
            cell, earfcn = sib1(1 + index // FRAMES_PER_CELL), rng.choice((1300, 3100, 6300))
            draw = 1
        if index % FRAMES_PER_ALERT == 1:
            name, channel, payload = "paging", Kind.PCCH, rrc.paging(False, True)
        elif draw < 0.55:
            name, channel, payload = "paging", Kind.PCCH, (plain_page | rng.getrandbits(40) << 4).to_bytes(7)
        elif draw < 0.75:
            levels = rng.randrange(98) << 6 | rng.randrange(35)  # RSRP, RSRQ
            name, channel, payload = "report", Kind.UL_DCCH, (1 << 27 | levels << 2).to_bytes(4)
        elif draw < 0.85:
            name, channel, payload = "sib12", Kind.BCCH_DL_SCH, next(alert)
        elif draw < 0.925:
            name, channel, payload = "sib3", Kind.BCCH_DL_SCH, rrc.SIB3
        else:
            name, channel, payload = "sib1", Kind.BCCH_DL_SCH, cell
        tally[name] += 1
        yield channel, payload, earfcn


def distinct_alerts(count: int) -> Iterator[Message]:
    yield Kind.BCCH_DL_SCH, sib1(1), 3100
    for number in range(count):
        yield Kind.PCCH, rrc.paging(False, True), 3100
        yield Kind.BCCH_DL_SCH, segments(number, 1)[0], 3100


def repeats(count: int) -> Iterator[Message]:
    yield Kind.BCCH_DL_SCH, sib1(1), 3100
    yield from [(Kind.BCCH_DL_SCH, segments(0, 1)[0], 3100)] * (count + 1)


def write(path: Path, messages: Iterable[Message], framing: str = "gsmtap") -> Path:
    wrappers: dict[tuple[Kind, int, int], tuple[bytes, bytes]] = {}
    with path.open("wb") as file:
        comment = b"Synthetic benchmark capture."
        file.write(_block(0x0A0D0D0A, struct.pack("<IHHqHH", 0x1A2B3C4D, 1, 0, -1, 1, len(comment)) + comment))
        file.write(_block(1, struct.pack("<HHI", LINK_TYPES[framing], 0, 0)))
        for index, (channel, payload, earfcn) in enumerate(messages):
            shape = (channel, len(payload), earfcn)
            head, tail = wrappers.get(shape) or wrappers.setdefault(shape, _wrapper(framing, *shape))
            frame, time = head + payload + tail, START + index * STEP
            file.write(_block(6, struct.pack("<5I", 0, time >> 32, time & 0xFFFFFFFF, len(frame), len(frame)) + frame))
    return path


def _wrapper(framing: str, channel: Kind, size: int, earfcn: int) -> tuple[bytes, bytes]:
    """What comes before and after a message of this size."""
    marker = b"\xa5" * size
    packet = (
        frames.in_gsmtap(channel, marker, earfcn, 1) if framing == "gsmtap" else frames.in_mac_lte(channel, marker, 1)
    )
    head, _, tail = bytes(packet).rpartition(marker)
    return head, tail


def _block(kind: int, body: bytes) -> bytes:
    body += bytes(-len(body) % 4)
    length = (len(body) + 12).to_bytes(4, "little")
    return kind.to_bytes(4, "little") + length + body + length
