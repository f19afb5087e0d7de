"""LTE broadcast messages, from bytes to events. System information repeats byte for byte, so it is cached."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from sibwatch.dissectors.content.identifiers import ETWS_IDS
from sibwatch.dissectors.events import (
    KIND_OF_SIB,
    Cell,
    Key,
    Loss,
    Message,
    Paging,
    Primary,
    Segment,
    Sib1,
    Signal,
    SystemInformation,
    WarningKind,
)
from sibwatch.dissectors.frame_kinds import Kind

from .layout import Invalid
from .lte_schema import SCHEMA, SIB12_INDEX

RADIO_FRAME = 10_000  # microseconds
WINDOWS_MS = (1, 2, 5, 10, 15, 20, 40, 80)
SIB_TYPES = (3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18)
NO_WARNING = SystemInformation(())
_MBMS_SIB_TYPES = (10, 11, 12, 13, 15, 16)
_WARNING_SIBS = (10, 11, 12)
_CACHED = 1 << 14


@lru_cache(_CACHED)
def decode_broadcast(payload: bytes) -> Message:
    """A message on BCCH-DL-SCH, or on its variant for bandwidth-reduced UEs."""
    message = _broadcast("BCCH_DL_SCH_Message", payload)
    # A draft SIB11 has one presence bit less. Read in today's layout it fails, or its identifier is doubled.
    if message is Loss.GARBLED or any(message_id >> 1 in ETWS_IDS for message_id in _sib11_ids(message)):
        draft = _broadcast("Draft", payload)
        if any(message_id in ETWS_IDS for message_id in _sib11_ids(draft)):
            return draft
    return message


@lru_cache(_CACHED)
def decode_mbms_broadcast(payload: bytes) -> Message:
    return _broadcast("BCCH_DL_SCH_Message_MBMS", payload)


DECODERS: dict[Kind, Callable[[bytes], Message]] = {
    Kind.BCCH_DL_SCH: decode_broadcast,
    Kind.BCCH_DL_SCH_BR: decode_broadcast,
    Kind.BCCH_DL_SCH_MBMS: decode_mbms_broadcast,
}


@lru_cache(_CACHED)
def decode_paging(payload: bytes) -> Message:
    """The flags of a paging message. The identities in it go no further."""
    try:
        _, paging = SCHEMA.decode("PCCH_Message", payload)
    except Invalid:
        return Loss.GARBLED
    if paging is None:
        return Signal.HEARD
    cmas = "cmas_Indication" in paging.get("nonCriticalExtension", {}).get("nonCriticalExtension", {})
    return Paging(
        "etws_Indication" in paging, cmas, len(paging.get("pagingRecordList", ())), "systemInfoModification" in paging
    )


def _broadcast(name: str, payload: bytes) -> Message:
    try:
        match SCHEMA.decode(name, payload):
            case (_, ("systemInformationBlockType1", fields)):
                return _sib1(fields, mbms=name == "BCCH_DL_SCH_Message_MBMS")
            case (_, ("systemInformation", ("systemInformation", fields))):
                warnings = tuple(_warnings(fields["sib_TypeAndInfo"], draft=name == "Draft"))
                return SystemInformation(warnings) if warnings else NO_WARNING
            case (_, ("systemInformation", _)):
                return NO_WARNING
    except Invalid:
        return Loss.GARBLED
    return Signal.HEARD  # a message class of some later release


def _sib11_ids(message: Message) -> list[int]:
    warnings = message.warnings if isinstance(message, SystemInformation) else ()
    return [warning.key.message_id for warning in warnings if warning.key.kind is WarningKind.SECONDARY]


def _sib1(fields: dict[str, Any], *, mbms: bool) -> Sib1:
    sib_types, shortest_period = (_MBMS_SIB_TYPES, 16) if mbms else (SIB_TYPES, 8)
    periods = {
        sib_types[index]: (shortest_period << entry["si_Periodicity"]) * RADIO_FRAME
        for entry in fields["schedulingInfoList"]
        for index in entry["sib_MappingInfo"]
        if index is not None
    }
    access = fields["cellAccessRelatedInfo"]
    plmns = tuple(_plmns(access["plmn_IdentityList"]))
    return Sib1(
        cell=Cell(plmns[0], access["cellIdentity"]),
        plmns=plmns,
        tac=access["trackingAreaCode"],
        schedule={KIND_OF_SIB[sib]: periods[sib] for sib in _WARNING_SIBS if sib in periods},
        other_sibs=frozenset(periods).difference(_WARNING_SIBS),
        window=WINDOWS_MS[fields["si_WindowLength"]] * 1000,
    )


def _plmns(entries: list[dict[str, Any]]) -> Iterator[str]:
    mcc = None
    for entry in entries:
        mcc = entry["plmn_Identity"].get("mcc", mcc)  # if absent, that of the entry before
        if mcc is None:
            raise Invalid
        yield "".join(map(str, [*mcc, "-", *entry["plmn_Identity"]["mnc"]]))


def _warnings(sibs: list[tuple[str, Any]], *, draft: bool) -> Iterator[Primary | Segment]:
    for entry in sibs:
        match entry:
            case ("root", ("sib10", fields)):
                yield Primary(
                    _key(10, fields),
                    fields["warningType"],
                    fields.get("warningSecurityInfo"),
                    fields.get("warningAreaCoordinatesSegment"),
                )
            case ("root", ("sib11", fields)):
                yield _segment(11, fields, draft=draft)
            case ("extension", fields) if fields["index"] == SIB12_INDEX:
                yield _segment(12, SCHEMA.decode("SystemInformationBlockType12", fields["body"]), draft=False)


def _key(sib: int, fields: dict[str, Any]) -> Key:
    return Key(KIND_OF_SIB[sib], fields["messageIdentifier"], fields["serialNumber"])


def _segment(sib: int, fields: dict[str, Any], *, draft: bool) -> Segment:
    number = fields["warningMessageSegmentNumber"]
    dcs = None if draft and number > 0 else fields.get("dataCodingScheme")  # the draft repeats it in every segment
    return Segment(
        _key(sib, fields),
        number,
        fields["warningMessageSegmentType"],
        fields["warningMessageSegment"],
        dcs,
        fields.get("warningAreaCoordinatesSegment"),
        draft,
    )
