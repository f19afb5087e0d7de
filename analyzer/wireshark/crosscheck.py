"""Sets our decoding of each broadcast frame beside Wireshark's."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

from sibwatch.dissectors.errors import CaptureError
from sibwatch.dissectors.events import Loss, Primary, SystemInformation
from sibwatch.dissectors.frame_kinds import Kind
from sibwatch.dissectors.single_frames import frames
from sibwatch.dissectors.source import Source

from . import tshark
from .fields import our_fields, wireshark_fields

_LEFT_OUT_ON_PURPOSE = (Kind.ICMP, Kind.SECOND_COPY, Kind.NB_IOT, Kind.IP_FRAGMENT)


@dataclass(frozen=True)
class Disagreement:
    frame: int
    field: str
    sibwatch: str
    wireshark: str


@dataclass
class Crosscheck:
    path: str
    compared: int = 0
    unreadable_for_wireshark: int = 0
    # Frames that are not valid RRC to sibwatch, and on which Wireshark has no say: MAC-LTE hides its RRC errors.
    unconfirmed_invalid: list[int] = field(default_factory=list)
    disagreements: list[Disagreement] = field(default_factory=list)


def crosscheck(capture: str | os.PathLike[str], *, channel: str | None = None) -> Crosscheck:
    """Compares SIB1, the paging flags and the fields of SIB10, SIB11 and SIB12, frame by frame. Needs tshark."""
    source = Source((os.fspath(capture),), channel=channel)
    return tshark.read_packets(source, lambda packets: _compare(source, packets))


def _compare(source: Source, packets: Iterator[Any]) -> Crosscheck:
    check = Crosscheck(source.path)
    for frame, packet in zip_longest(frames(source), packets):
        if frame is None:
            check.disagreements.append(Disagreement(int(packet.number), "frame", "absent", "present"))
            break
        message = frame.message
        theirs, malformed = wireshark_fields(packet) if packet else ({}, True)
        if frame.kind in _LEFT_OUT_ON_PURPOSE or (message is None and not theirs):
            continue
        ours = our_fields(message)
        warnings = message.warnings if isinstance(message, SystemInformation) else ()
        draft = any(not isinstance(warning, Primary) and warning.draft for warning in warnings)
        if ours and ours != theirs and (malformed or draft or not theirs):
            check.unreadable_for_wireshark += 1
            continue
        if message is Loss.GARBLED and not malformed and "mac-lte" in packet:
            check.unconfirmed_invalid.append(frame.number)
            continue
        check.compared += 1
        if not ours and malformed:
            continue  # both say that it is broken
        for name in sorted({*ours, *theirs}) if ours else ["message"]:
            if ours.get(name) != theirs.get(name):
                values = (", ".join(map(str, side.get(name, ["none"]))) for side in (ours, theirs))
                check.disagreements.append(Disagreement(frame.number, name, *values))
    if check == Crosscheck(check.path):
        raise CaptureError("the capture holds no LTE broadcast frame to compare")
    return check
