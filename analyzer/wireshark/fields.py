"""The fields that are compared, from either side, under Wireshark's names."""

import re
from collections import defaultdict
from typing import Any

from sibwatch.dissectors.events import Message, Paging, Primary, Rat, Sib1, SystemInformation, WarningKind

Fields = dict[str, list[int | str]]

_MESSAGES = {"systemInformationBlockType1": "SIB1", "systemInformation": "SI", "paging": "paging"}
_FLAGS = ("etws_Indication", "cmas_Indication_r9", "systemInfoModification")
_BIT_STRINGS = ("messageIdentifier", "serialNumber", "warningType", "dataCodingScheme")
_INTEGERS = ("warningMessageSegmentNumber", "warningMessageSegmentType")
_AREA = "warningAreaCoordinatesSegment_r15"  # the Release 19 areas are newer than most Wiresharks, and left out


def our_fields(message: Message | None) -> Fields:
    if isinstance(message, Sib1):
        identity: Fields = {"plmn": [message.cell.plmn], "tac": [message.tac], "cell_id": [message.cell.cell_id]}
        return _filled({"message": ["SIB1"], **identity, "scheduled": [Rat.LTE.sib(kind) for kind in message.schedule]})
    if isinstance(message, Paging):
        flags = zip(_FLAGS, (message.etws, message.cmas, message.modification), strict=True)
        return {"message": ["paging"], **{name: ["set"] for name, flag in flags if flag}}
    if not isinstance(message, SystemInformation):
        return {}
    fields: Fields = defaultdict(list, message=["SI"])
    for warning in message.warnings:
        values: dict[str, int | str | None] = dict(zip(_BIT_STRINGS, warning.key[1:], strict=False))
        if isinstance(warning, Primary):
            values["warningType"] = warning.warning_type
        else:
            values |= dict(zip(_INTEGERS, (warning.number, int(warning.is_last)), strict=True))
            values |= {"warningMessageSegment": warning.data.hex(), "dataCodingScheme": warning.dcs}
        for name, value in values.items():
            fields[name + "_r9" * (warning.key.kind is WarningKind.CMAS)] += [] if value in (None, "") else [value or 0]
        if warning.key.kind is WarningKind.CMAS and warning.area:
            fields[_AREA].append(warning.area.hex())
    return _filled(fields)


def wireshark_fields(packet: Any) -> tuple[Fields, bool]:
    """Also whether Wireshark calls the frame malformed or cut."""
    found: dict[str, list[Any]] = defaultdict(list)
    for layer in packet.layers:
        # Under MAC-LTE, RRC is no layer of its own. pyshark lists every occurrence of a field only here.
        for name, container in layer._all_fields.items():
            found[name.removeprefix("lte-rrc.")] += container.all_fields
    malformed = bool({"_ws.malformed", "_ws.short"} & {*found, *(layer.layer_name for layer in packet.layers)})
    names = (re.sub(r"(_BR|_MBMS)?(_r1\d)?_element$", "", name) for name in found)
    message = next((_MESSAGES[name] for name in names if name in _MESSAGES), None)
    fields: Fields = {"message": [message]} if message else {}
    if message == "SIB1" and not {"mnc", "MCC_MNC_Digit"}.difference(found):
        fields |= _sib1_fields(found)
    elif message == "paging":
        fields |= {name: ["set"] for name in _FLAGS if name in found}
    elif message == "SI":
        for release in ("", "_r9"):
            fields |= {n + release: [int(f.raw_value, 16) for f in found[n + release]] for n in _BIT_STRINGS}
            fields |= {n + release: [int(f.show) for f in found[n + release]] for n in _INTEGERS}
        for name in ("warningMessageSegment", "warningMessageSegment_r9", _AREA):
            fields[name] = [field.raw_value for field in found[name] if field.raw_value]
    return _filled(fields), malformed


def _sib1_fields(found: dict[str, list[Any]]) -> Fields:
    digits = "".join(field.show for field in found["MCC_MNC_Digit"])
    tac, cell_id = (found[name] or found[f"{name}_r14"] for name in ("trackingAreaCode", "cellIdentity"))
    listed = {int(field.show) + 3 for field in found["SIB_Type"]}
    listed |= {int(field.show) + 10 for field in found["SIB_Type_MBMS_r14"]}
    return {
        "plmn": [f"{digits[:3]}-{digits[3 : 3 + int(found['mnc'][0].show)]}"],
        "tac": [int(field.raw_value, 16) for field in tac[:1]],
        "cell_id": [int(field.raw_value, 16) >> 4 for field in cell_id[:1]],  # 28 bits, aligned to the left
        "scheduled": [sib for sib in (10, 11, 12) if sib in listed],
    }


def _filled(fields: Fields) -> Fields:
    return {name: values for name, values in fields.items() if values}
