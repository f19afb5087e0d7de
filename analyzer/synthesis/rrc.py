"""Encodes RRC messages with the schema that the dissector reads them with."""

import re
from collections.abc import Sequence
from typing import Any

import asn1tools

from sibwatch.dissectors.errors import InputError
from sibwatch.dissectors.events import Primary, Segment
from sibwatch.dissectors.rrc import RADIO_FRAME, SIB_TYPES, WINDOWS_MS
from sibwatch.dissectors.rrc_schema import SIB12_INDEX, codec

# The schema only steps over these or peeks at them, so they are given as their shortest valid encodings.
SIB3 = bytes.fromhex("000400000000")
SETUP = bytes.fromhex("600000")
SETUP_COMPLETE = bytes.fromhex("200000")
RELEASE = bytes.fromhex("2802")
HANDOVER = bytes.fromhex("20080005401180002c010000")
REESTABLISHMENT = bytes.fromhex("000000")

_PERIODS = [(8 << index) * RADIO_FRAME / 10**6 for index in range(7)]


def sib1(plmns: Sequence[str], cell_id: int, tac: int, sibs: Sequence[int], period_s: float) -> bytes:
    if period_s not in _PERIODS or not set(sibs) <= set(SIB_TYPES):
        raise InputError(f"SIB1 can list SIB3 to SIB18, with a period in seconds from {_PERIODS}")
    fields = {
        "access": {
            "plmns": [{"plmn": _plmn(plmn), "not_reserved": True} for plmn in plmns],
            "tac": tac,
            "cell_id": cell_id,
            "flags": 0b100,  # not barred
        },
        "selection": {"level": -60},
        "band": 7,
        "schedule": [{"period": _PERIODS.index(period_s), "sibs": [SIB_TYPES.index(sib)]} for sib in (3, *sibs)],
        "window": WINDOWS_MS.index(20),
        "value_tag": 0,
    }
    return _encode("Broadcast", ("known", ("sib1", fields)))


def _plmn(plmn: str) -> dict[str, list[int]]:
    if not re.fullmatch(r"[0-9]{3}-[0-9]{2,3}", plmn):
        raise InputError(f"a PLMN is written like 001-01, not {plmn!r}")
    return {"mcc": [int(digit) for digit in plmn[:3]], "mnc": [int(digit) for digit in plmn[4:]]}


def paging(etws: bool, cmas: bool, modification: bool = False, s_tmsi: int | None = None) -> bytes:
    fields = _present(
        records=None if s_tmsi is None else [{"_0": ("_0", s_tmsi), "_1": False}],
        v8={"v9": {"cmas": None}} if cmas else None,
    )
    fields |= {name: None for name, flag in (("etws", etws), ("modification", modification)) if flag}
    return _encode("Paging", ("known", fields))


def system_information(warning: Primary | Segment) -> bytes:
    fields = _present(message_id=warning.key.message_id, serial_number=warning.key.serial_number, area=warning.area)
    if isinstance(warning, Primary):
        fields |= _present(warning_type=warning.warning_type, security=warning.security)
    else:
        fields |= _present(is_last=warning.is_last, number=warning.number, data=warning.data, dcs=warning.dcs)
    entry: tuple[str, Any] = ("root", (f"sib{warning.key.sib}", fields))
    if warning.key.sib == 12:
        entry = ("later", {"index": SIB12_INDEX, "body": _encode("Sib12", fields)})
    return _encode("Broadcast", ("known", ("si", ("present", {"sibs": [entry]}))))


def _present(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _encode(name: str, value: Any) -> bytes:
    try:
        codec(name).check_constraints(value)
        return bytes(codec(name).encode(value))
    except asn1tools.Error as error:
        raise InputError(f"cannot encode this message: {error}") from error
