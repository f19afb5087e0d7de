"""What Wireshark has to be told before it reads a recording as sibwatch does."""

from collections.abc import Iterator

import numpy as np

from sibwatch.dissectors.containers.block import UNKNOWN, Block
from sibwatch.dissectors.frame_kinds import RADIO
from sibwatch.dissectors.source import Source

from . import link, mac_lte
from .recording import Recording


def wireshark_options(source: Source) -> list[str]:
    found = {option: None for block in Recording(source).blocks() for option in _block_options(block, source.channel)}
    return ["--enable-heuristic", "mac_lte_udp", *(word for option in found for word in option)]


def _block_options(block: Block, channel: str | None) -> Iterator[tuple[str, str]]:
    lte = np.flatnonzero(RADIO.among(block.kind))
    _, firsts = np.unique(np.stack([block.link[lte], block.receiver[lte]]), axis=1, return_index=True)
    for row in lte[firsts].tolist():
        number, before = int(block.link[row]), block.data[block.frame_start[row] : block.start[row]]
        if number in link.PRIVATE:
            bare = f"lte-rrc.{(channel or '').replace('-', '.')}"
            name = "udp" if mac_lte.START_STRING in before else "mac-lte-framed" if before else bare
            yield "-o", f'uat:user_dlts:"User {number - link.PRIVATE.start} (DLT={number})","{name}","0","","0",""'
        elif block.port[row] != UNKNOWN and mac_lte.START_STRING not in before:
            yield "-d", f"udp.port=={block.port[row]},gsmtap"
