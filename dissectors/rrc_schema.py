"""The wire layout of the RRC messages that matter, for asn1tools' unaligned PER codec.

This is not the 36.331 module. It says only how many bits each field takes, and names only the fields that are
read. It is data rather than ASN.1 text, since parsing text would take longer than a small analysis.
"""

from functools import cache
from typing import Any

import asn1tools

Type = dict[str, Any]

NULL: Type = {"type": "NULL"}
FLAG: Type = {"type": "BOOLEAN"}
OCTETS: Type = {"type": "OCTET STRING"}
EXTENSIBLE = None  # the "..." of ASN.1. Additions carry their length, so unknown ones are stepped over.


def number(low: int, high: int) -> Type:
    return {"type": "INTEGER", "restricted-to": [(low, high)]}


def one_of(count: int) -> Type:
    """An enumeration, as the position of its value."""
    return number(0, count - 1)


def one_of_or_more(count: int) -> Type:
    """An extensible enumeration. A later release's value decodes as None."""
    return {"type": "ENUMERATED", "values": [*((f"v{value}", value) for value in range(count)), EXTENSIBLE]}


def bits(count: int) -> Type:
    return number(0, 2**count - 1)


def octets(low: int, high: int) -> Type:
    return {**OCTETS, "size": [low if low == high else (low, high)]}


def list_of(low: int, high: int, element: Type) -> Type:
    return {"type": "SEQUENCE OF", "size": [low if low == high else (low, high)], "element": element}


def optional(field: Type) -> Type:
    return {**field, "optional": True}


def _members(fields: tuple[Type | None, ...]) -> list[Type | None]:
    return [field and {"name": f"_{index}", **field} for index, field in enumerate(fields)]


def _named(fields: dict[str, Type]) -> list[Type]:
    return [{**field, "name": name} for name, field in fields.items()]


def row(*fields: Type | None) -> Type:
    """A sequence whose fields are only stepped over."""
    return {"type": "SEQUENCE", "members": _members(fields)}


def either(*alternatives: Type | None) -> Type:
    return {"type": "CHOICE", "members": _members(alternatives)}


def record(**fields: Type) -> Type:
    return {"type": "SEQUENCE", "members": _named(fields)}


def choice(**alternatives: Type) -> Type:
    return {"type": "CHOICE", "members": _named(alternatives)}


def extended(root: Type, *additions: Type | list[Type]) -> Type:
    return {**root, "members": [*root["members"], EXTENSIBLE, *additions]}


def enums(*counts: int) -> Type:
    return row(*map(one_of, counts))


# SIB2 to SIB9 have no length prefix, so a warning behind them is reached only across all their root fields.
_BARRING = optional(row(one_of(16), one_of(8), bits(5)))
_RANDOM_ACCESS = row(
    row(one_of(16), optional(row(one_of(15), one_of(4), one_of(8), EXTENSIBLE))),
    enums(4, 16),
    enums(11, 8, 8),
    number(1, 8),
    EXTENSIBLE,
)
_COMMON_RADIO = row(
    _RANDOM_ACCESS,
    enums(4, 4, 8),  # modification period, paging
    row(number(0, 837), bits(6), FLAG, bits(4), number(0, 94)),  # PRACH
    row(number(-60, 50), bits(2)),  # PDSCH
    row(bits(2), FLAG, number(0, 98), FLAG, FLAG, number(0, 29), FLAG, bits(3)),  # PUSCH
    row(one_of(3), number(0, 98), bits(3), bits(11)),  # PUCCH
    either(NULL, row(one_of(8), one_of(16), FLAG, optional(NULL))),  # sounding
    row(number(-126, 24), one_of(8), bits(5), enums(3, 3, 4, 3, 3), bits(3)),  # uplink power
    FLAG,
    EXTENSIBLE,
)
_SIB2 = row(
    optional(row(FLAG, _BARRING, _BARRING)),
    _COMMON_RADIO,
    row(enums(8, 8, 7, 8, 7, 8), EXTENSIBLE),  # timers
    row(optional(bits(16)), optional(one_of(6)), bits(5)),  # uplink carrier
    optional(list_of(1, 8, row(one_of(6), bits(3), either(bits(6), bits(24))))),  # MBSFN
    one_of(8),
    EXTENSIBLE,
)

_LEVEL, _POWER, _THRESHOLD, _PRIORITY, _TIMER = number(-70, -22), number(-30, 33), bits(5), bits(3), bits(3)
_SPEED_FACTORS = optional(enums(4, 4))
_PCI = number(0, 503)
_PCI_RANGE = row(_PCI, optional(one_of(16)))
_PCI_RANGES = optional(list_of(1, 16, _PCI_RANGE))
_SIB3 = row(
    row(one_of(16), optional(enums(8, 8, 16, 16, 4, 4))),
    row(optional(_THRESHOLD), _THRESHOLD, _PRIORITY),
    row(_LEVEL, optional(_POWER), optional(_THRESHOLD), optional(one_of(6)), FLAG, bits(2), _TIMER, _SPEED_FACTORS),
    EXTENSIBLE,
)
_SIB4 = row(optional(list_of(1, 16, row(_PCI, one_of(31), EXTENSIBLE))), _PCI_RANGES, optional(_PCI_RANGE), EXTENSIBLE)
_OTHER_CARRIER = row(
    row(bits(16), _LEVEL),
    optional(_POWER),
    _TIMER,
    _SPEED_FACTORS,
    row(_THRESHOLD, _THRESHOLD, one_of(6), FLAG),
    optional(_PRIORITY),
    bits(2),
    optional(one_of(31)),
    optional(list_of(1, 16, row(_PCI, one_of(31)))),
    _PCI_RANGES,
    EXTENSIBLE,
)
_SIB5 = row(list_of(1, 8, _OTHER_CARRIER), EXTENSIBLE)

_UMTS_CARRIER = (bits(14), optional(_PRIORITY), _THRESHOLD, _THRESHOLD, number(-60, -13), number(-50, 33))
_SIB6 = row(
    optional(list_of(1, 16, row(*_UMTS_CARRIER, number(-24, 0), EXTENSIBLE))),
    optional(list_of(1, 16, row(*_UMTS_CARRIER, EXTENSIBLE))),
    _TIMER,
    _SPEED_FACTORS,
    EXTENSIBLE,
)
_GSM_CARRIERS = row(
    row(bits(10), FLAG, either(list_of(0, 31, bits(10)), row(bits(3), bits(5)), octets(1, 16))),
    row(optional(_PRIORITY), bits(8), number(0, 45), optional(number(0, 39)), _THRESHOLD, _THRESHOLD),
    EXTENSIBLE,
)
_SIB7 = row(_TIMER, _SPEED_FACTORS, optional(list_of(1, 16, _GSM_CARRIERS)), EXTENSIBLE)

_CDMA_BAND = one_of_or_more(32)
_CDMA_RESELECTION = optional(
    row(
        list_of(1, 32, row(_CDMA_BAND, optional(_PRIORITY), bits(6), bits(6), EXTENSIBLE)),
        list_of(1, 16, row(_CDMA_BAND, list_of(1, 16, row(bits(11), list_of(1, 16, bits(9)))))),
        _TIMER,
        _SPEED_FACTORS,
    )
)
_SIB8 = row(
    optional(row(FLAG, either(bits(39), bits(49)))),
    optional(bits(4)),
    optional(row(row(FLAG, optional(bits(8)), optional(list_of(1, 2, bits(8)))), _CDMA_RESELECTION)),
    optional(row(optional(bits(63)), optional(bits(42)), _CDMA_RESELECTION)),
    EXTENSIBLE,
)
_SIB9 = row(optional(octets(1, 48)), EXTENSIBLE)

_PAIR = {"message_id": bits(16), "serial_number": bits(16)}
_SEGMENT = {**_PAIR, "is_last": FLAG, "number": bits(6), "data": OCTETS}
(_LATE,) = _named({"late": optional(OCTETS)})
_AREA_GROUP = _named({"area": optional(OCTETS)})  # Release 15 in SIB12, Release 19 in SIB10 and SIB11
_SIB10 = extended(record(**_PAIR, warning_type=bits(16), security=optional(octets(50, 50))), _LATE, _AREA_GROUP)
_SIB11 = extended(record(**_SEGMENT, dcs=optional(bits(8))), _LATE, _AREA_GROUP)
_SIB11_DRAFT = extended(record(**_SEGMENT, dcs=bits(8)))
_SIB12 = extended(record(**_SEGMENT, dcs=optional(bits(8)), late=optional(OCTETS)), _AREA_GROUP)
SIB12_INDEX = 0


def _system_information(sib11: Type) -> Type:
    first_sibs = {"sib2": _SIB2, "sib3": _SIB3, "sib4": _SIB4, "sib5": _SIB5, "sib6": _SIB6, "sib7": _SIB7}
    root = choice(**first_sibs, sib8=_SIB8, sib9=_SIB9, sib10=_SIB10, sib11=sib11)
    # The extension of the choice is spelt out, because asn1tools would not hold SIB12 to its stated length.
    entry = choice(root=root, later=record(index=bits(7), body=OCTETS))
    return choice(present=record(sibs=list_of(1, 32, entry), more=optional(NULL)), future=NULL)


_DIGIT = number(0, 9)
_PLMN = record(mcc=optional(list_of(3, 3, _DIGIT)), mnc=list_of(2, 3, _DIGIT))
_SIB1 = record(
    access=record(
        plmns=list_of(1, 6, record(plmn=_PLMN, not_reserved=FLAG)),
        tac=bits(16),
        cell_id=bits(28),
        flags=bits(3),
        closed_group=optional(bits(27)),
    ),
    selection=record(level=_LEVEL, offset=optional(bits(3))),
    power=optional(_POWER),
    band=number(1, 64),
    schedule=list_of(1, 32, record(period=one_of(7), sibs=list_of(0, 31, one_of_or_more(16)))),
    tdd=optional(enums(7, 9)),
    window=one_of(7),
    value_tag=bits(5),
    more=optional(NULL),
)
# The optional fields after the schedule count here only for their presence bits.
_SIB1_MBMS = record(
    access=record(plmns=list_of(1, 6, record(plmn=_PLMN)), tac=bits(16), cell_id=bits(28)),
    band=bits(8),
    bands=optional(list_of(1, 8, bits(8))),
    schedule=list_of(1, 32, record(period=one_of(6), sibs=list_of(0, 31, one_of_or_more(6)))),
    window=one_of(8),
    **{f"unread_{index}": optional(NULL) for index in range(4)},
)

_PAGED_UE = row(either(bits(40), list_of(6, 21, _DIGIT), EXTENSIBLE), FLAG, EXTENSIBLE)
_PAGING = record(
    records=optional(list_of(1, 16, _PAGED_UE)),
    modification=optional(NULL),
    etws=optional(NULL),
    v8=optional(record(late=optional(OCTETS), v9=optional(record(cmas=optional(NULL), more=optional(NULL))))),
)

_MESSAGES = {
    "Broadcast": choice(known=choice(si=_system_information(_SIB11), sib1=_SIB1), future=NULL),
    "DraftBroadcast": choice(known=choice(si=_system_information(_SIB11_DRAFT), sib1=_SIB1), future=NULL),
    "MbmsBroadcast": choice(known=choice(si=_system_information(_SIB11), sib1=_SIB1_MBMS), future=NULL),
    "Paging": choice(known=_PAGING, future=NULL),
    "Sib12": _SIB12,
}


@cache
def codec(name: str) -> Any:
    """The compiled type, with `encode`, `decode` and `check_constraints`."""
    module = {
        "extensibility-implied": False,
        "imports": {},
        "object-classes": {},
        "object-sets": {},
        "values": {},
        "types": {name: _MESSAGES[name]},
    }
    return asn1tools.compile_dict({"Wire": module}, "uper", numeric_enums=True).types[name]
