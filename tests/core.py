"""Captures of the core network, encoded with pycrate."""

import wire
from pycrate_asn1dir.S1AP import S1AP_PDU_Descriptions

from sibwatch.synthesis import content

PLMNS = {"001-01": bytes.fromhex("00f110"), "310-410": bytes.fromhex("134001")}


def pdu(kind, code, name, elements):
    fields = [{"id": number, "criticality": "reject", "value": (type, value)} for number, type, value in elements]
    S1AP_PDU_Descriptions.S1AP_PDU.set_val(
        (kind, {"procedureCode": code, "criticality": "reject", "value": (name, {"protocolIEs": fields})})
    )
    return S1AP_PDU_Descriptions.S1AP_PDU.to_aper()


def naming(pair, cells=(), tacs=(), plmn="001-01"):
    yield from ((111, "MessageIdentifier", (pair[0], 16)), (112, "SerialNumber", (pair[1], 16)))
    if cells:
        yield 113, "WarningAreaList", ("cellIDList", [{"pLMNidentity": PLMNS[plmn], "cell-ID": (c, 28)} for c in cells])
    if tacs:
        tais = [{"pLMNidentity": PLMNS[plmn], "tAC": tac.to_bytes(2)} for tac in tacs]
        yield 113, "WarningAreaList", ("trackingAreaListforWarning", tais)


def request(pair, text=None, period=5, count=0, warning_type=None, **where):
    elements = [*naming(pair, **where), (114, "RepetitionPeriod", period), (115, "NumberofBroadcastRequest", count)]
    if text:
        dcs, data = content.cb_data(text, None)
        elements += [(118, "DataCodingScheme", (dcs, 8)), (119, "WarningMessageContents", data)]
    if warning_type is None:
        elements.append((142, "ConcurrentWarningMessageIndicator", "true"))
    else:
        elements.append((116, "WarningType", (warning_type << 9).to_bytes(2)))
    return pdu("initiatingMessage", 36, "WriteReplaceWarningRequest", elements)


def response(pair, *cells):
    started = [{"eCGI": {"pLMNidentity": PLMNS["001-01"], "cell-ID": (cell, 28)}} for cell in cells]
    elements = [*naming(pair), (120, "BroadcastCompletedAreaList", ("cellID-Broadcast", started))]
    return pdu("successfulOutcome", 36, "WriteReplaceWarningResponse", elements)


def kill(pair, **where):
    return pdu("initiatingMessage", 43, "KillRequest", naming(pair, **where))


def capture(*rows):
    """Each row is a second, an eNB's number, and the PDUs of one frame."""
    packets = []
    for number, (second, enb, *pdus) in enumerate(rows):
        chunks = [wire.sctp(36412, 18, each, 8 * number + index) for index, each in enumerate(pdus)]
        packet = wire.ipv4(chunks[0] + b"".join(chunk[12:] for chunk in chunks[1:]), protocol=132)
        hosts = [bytes([10, 0, 0, 1]), bytes([10, 1, 0, enb])][:: -1 if pdus[0][0] else 1]
        packets.append(wire.packet(packet[:12] + b"".join(hosts) + packet[20:], (wire.START + second) * 10**6))
    return wire.section() + wire.interface(228) + b"".join(packets)
