"""UDP: the payload, not the port, tells GSMTAP from MAC-LTE."""

from sibwatch.dissectors.containers.block import Cursor

from . import gsmtap, mac_lte


def dissect(datagrams: Cursor) -> None:
    datagrams = datagrams.need(8)
    length = datagrams.u16(4)
    datagrams = datagrams.limit(length * (length >= 8))
    source, destination = datagrams.u16(0), datagrams.u16(2)
    datagrams.block.port[datagrams.rows] = destination
    named = mac_lte.is_named(datagrams, offset=8)
    # A GSMTAP sender's own port changes when it restarts, and does not make it another UE.
    datagrams.tell_apart("ports", destination + (source << 16) * named)
    payloads = datagrams.skip(8)
    mac_lte.dissect_named(payloads.where(named))
    on_own_port = (source == gsmtap.PORT) | (destination == gsmtap.PORT)
    likely = on_own_port if (on_own_port | named).all() else on_own_port | gsmtap.resembles(payloads)
    gsmtap.dissect(payloads.where(likely & ~named))
