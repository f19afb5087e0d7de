"""Wireshark's exported PDU: tags that name a dissector, then the message."""

from collections import defaultdict
from struct import unpack_from

import numpy as np

from sibwatch.dissectors.containers.block import Cursor
from sibwatch.dissectors.frame_kinds import CHANNELS, Kind

from . import mac_lte

_NAME_TAGS = (12, 13)  # a dissector, a heuristic dissector
_DESTINATION_TAGS = (21, 23)  # IPv4, IPv6
_TECHNOLOGIES = {"nr": Kind.NR, "mac.nr": Kind.NR, "rrc": Kind.UMTS, "gsm": Kind.GSM, "nas.eps": Kind.LTE_NAS}


def dissect(frames: Cursor) -> None:
    frames.label_broken()
    groups: dict[tuple[bytes, bytes], list[tuple[int, int, int]]] = defaultdict(list)
    for row, start, end in zip(frames.rows.tolist(), frames.start.tolist(), frames.end.tolist(), strict=True):
        if header := _read_tags(frames.block.data, start, end):
            groups[header[:2]].append((row, header[2], end))
    for (name, destination), spans in groups.items():
        pdus = Cursor(frames.block, *np.array(spans).T)
        pdus.tell_apart("hosts", np.full(len(pdus), int.from_bytes(destination) % (2**61 - 1)))
        # Two spellings are in use: lte-rrc.bcch.dl.sch and lte_rrc.bcch_dl_sch.
        _dissect_as(name.decode("latin-1").replace("-", ".").replace("_", "."), pdus)


def _read_tags(data: bytes, at: int, end: int) -> tuple[bytes, bytes, int] | None:
    """The dissector's name, the destination address, and where the message begins."""
    name = destination = b""
    while at + 4 <= end:
        tag, size = unpack_from(">HH", data, at)
        at += 4 + size
        if tag == 0:
            return (name, destination, at) if at <= end else None
        if tag in _NAME_TAGS:
            name = data[at - size : at].rstrip(b"\0")
        elif tag in _DESTINATION_TAGS:
            destination = data[at - size : at]
    return None


def _dissect_as(name: str, pdus: Cursor) -> None:
    if name.startswith("lte.rrc."):
        channel = name.removeprefix("lte.rrc.").replace(".", "-")
        pdus.label(Kind.NB_IOT if channel.endswith("-nb") else CHANNELS.get(channel, Kind.OTHER_RRC))
        pdus.tell_apart("interface", pdus.block.interface[pdus.rows])
        return
    pdus.label(next((kind for prefix, kind in _TECHNOLOGIES.items() if name.startswith(prefix)), Kind.NOT_LTE))
    if name == "mac.lte.framed":
        mac_lte.dissect_certain(pdus)
    elif name == "mac.lte.udp":
        mac_lte.dissect_named(pdus)
    elif name == "udp":
        mac_lte.dissect_named(pdus.skip(8))
