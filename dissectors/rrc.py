"""LTE broadcast messages, from bytes to events. System information repeats byte for byte, so it is cached."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import asn1tools

from .content.identifiers import ETWS_IDS
from .events import Cell, Key, Loss, Message, Paging, Primary, Segment, Sib1, Signal, SystemInformation
from .kinds import Kind
from .rrc_schema import SIB12_INDEX, codec

RADIO_FRAME = 10_000  # microseconds
WINDOWS_MS = (1, 2, 5, 10, 15, 20, 40, 80)
SIB_TYPES = (3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18)
NO_WARNING = SystemInformation(())
_MBMS_SIB_TYPES = (10, 11, 12, 13, 15, 16)
_WARNING_SIBS = (10, 11, 12)
_CACHED = 1 << 14
LONGEST = 4096  # bytes. A broadcast message has at most 277 (36.331 5.2.1.1), so the rest can only be padding.


class _Invalid(Exception):
    """The UE ignores the whole message (36.331 5.7.2)."""


@lru_cache(_CACHED)
def decode_broadcast(payload: bytes) -> Message:
    """A message on BCCH-DL-SCH, or on its variant for bandwidth-reduced UEs."""
    message = _broadcast("Broadcast", payload)
    # A draft SIB11 has one presence bit less. Read in today's layout it fails, or its identifier is doubled.
    if message is Loss.GARBLED or any(message_id >> 1 in ETWS_IDS for message_id in _sib11_ids(message)):
        draft = _broadcast("DraftBroadcast", payload)
        if any(message_id in ETWS_IDS for message_id in _sib11_ids(draft)):
            return draft
    return message


@lru_cache(_CACHED)
def decode_mbms_broadcast(payload: bytes) -> Message:
    return _broadcast("MbmsBroadcast", payload)


DECODERS: dict[Kind, Callable[[bytes], Message]] = {
    Kind.BCCH_DL_SCH: decode_broadcast,
    Kind.BCCH_DL_SCH_BR: decode_broadcast,
    Kind.BCCH_DL_SCH_MBMS: decode_mbms_broadcast,
}


@lru_cache(_CACHED)
def decode_paging(payload: bytes) -> Message:
    """The flags of a paging message. The identities in it go no further."""
    try:
        _, paging = _decode("Paging", payload)
    except _Invalid:
        return Loss.GARBLED
    if paging is None:
        return Signal.HEARD
    cmas = "cmas" in paging.get("v8", {}).get("v9", {})
    return Paging("etws" in paging, cmas, len(paging.get("records", ())), "modification" in paging)


def _decode(name: str, payload: bytes) -> Any:
    try:
        value = codec(name).decode(payload[:LONGEST])
        codec(name).check_constraints(value)
    except (asn1tools.Error, NotImplementedError, ValueError) as error:
        raise _Invalid from error
    return value


def _broadcast(name: str, payload: bytes) -> Message:
    try:
        match _decode(name, payload):
            case (_, ("sib1", fields)):
                return _sib1(fields, mbms=name == "MbmsBroadcast")
            case (_, ("si", ("present", fields))):
                warnings = tuple(_warnings(fields["sibs"], draft=name == "DraftBroadcast"))
                return SystemInformation(warnings) if warnings else NO_WARNING
            case (_, ("si", _)):
                return NO_WARNING
    except _Invalid:
        return Loss.GARBLED
    return Signal.HEARD  # a message class of some later release


def _sib11_ids(message: Message) -> list[int]:
    warnings = message.warnings if isinstance(message, SystemInformation) else ()
    return [warning.key.message_id for warning in warnings if warning.key.sib == 11]


def _sib1(fields: dict[str, Any], *, mbms: bool) -> Sib1:
    sib_types, shortest_period = (_MBMS_SIB_TYPES, 16) if mbms else (SIB_TYPES, 8)
    periods = {
        sib_types[index]: (shortest_period << entry["period"]) * RADIO_FRAME
        for entry in fields["schedule"]
        for index in entry["sibs"]
        if index is not None
    }
    access = fields["access"]
    plmns = tuple(_plmns(access["plmns"]))
    return Sib1(
        cell=Cell(plmns[0], access["cell_id"]),
        plmns=plmns,
        tac=access["tac"],
        schedule={sib: periods[sib] for sib in _WARNING_SIBS if sib in periods},
        other_sibs=frozenset(periods).difference(_WARNING_SIBS),
        window=WINDOWS_MS[fields["window"]] * 1000,
    )


def _plmns(entries: list[dict[str, Any]]) -> Iterator[str]:
    mcc = None
    for entry in entries:
        mcc = entry["plmn"].get("mcc", mcc)  # if absent, that of the entry before
        if mcc is None:
            raise _Invalid
        yield "".join(map(str, [*mcc, "-", *entry["plmn"]["mnc"]]))


def _warnings(sibs: list[tuple[str, Any]], *, draft: bool) -> Iterator[Primary | Segment]:
    for entry in sibs:
        match entry:
            case ("root", ("sib10", fields)):
                yield Primary(_key(10, fields), fields["warning_type"], fields.get("security"), fields.get("area"))
            case ("root", ("sib11", fields)):
                yield _segment(11, fields, draft=draft)
            case ("later", fields) if fields["index"] == SIB12_INDEX:
                yield _segment(12, _decode("Sib12", fields["body"]), draft=False)


def _key(sib: int, fields: dict[str, Any]) -> Key:
    return Key(sib, fields["message_id"], fields["serial_number"])


def _segment(sib: int, fields: dict[str, Any], *, draft: bool) -> Segment:
    number = fields["number"]
    dcs = None if draft and number > 0 else fields.get("dcs")  # the draft repeats it in every segment
    return Segment(_key(sib, fields), number, fields["is_last"], fields["data"], dcs, fields.get("area"), draft)
