"""The audit against what was sent: CAP, OpenFEMA's JSON, TOML, and the core network."""

import json

import core
import pytest
from fleets import Air, cap, drive, info, iso, standing_at, stay
from support import FLOOD, OTHER_TEXT, QUAKE, TEXT, accused, flood, needs_tshark, states

from sibwatch import InputError
from sibwatch.sent import reading
from sibwatch.wireshark import tshark

ON = Air()
HEARD, QUIET = drive(stay(0, 300, 1, ON)), drive(stay(0, 300, 2))
MISSED = [("missed-alert", 2), ("silent-cell", 2)]
TOML = f"version = 1\n[[message]]\nstart = {iso(0)}\n"


@pytest.mark.parametrize(("lat", "expected", "state"), [(46.5, True, "missed"), (47.5, False, "not-due")])
def test_the_area_and_the_route_say_who_was_due(audit, lat, expected, state):
    result = audit(QUIET, sent=[cap(info(circle="46.5,11.25 5"))], tracks=[standing_at(lat, 11.25)])
    assert (result.broadcasts["expected"].tolist(), result.receptions["state"].tolist()) == ([expected], [state])
    assert accused(result) == MISSED * expected


@pytest.mark.parametrize(
    ("sent", "heard", "findings"),
    [
        ("“Évacuez” – now!", 'Ministry: "EVACUEZ" - now! More at example.org', []),
        (TEXT, TEXT[:90], ["text-differs"]),
        (TEXT, "Other words altogether", ["text-differs"]),
        ("Exercise number 1", "Exercise number 10", ["text-differs"]),
    ],
)
def test_what_a_broadcast_centre_may_change(audit, sent, heard, findings):
    result = audit(drive(stay(0, 100, 1, Air(text=heard))), sent=[cap(info(sent))])
    assert (result.findings["rule"].tolist(), result.messages["message_id"].tolist()) == (findings, [FLOOD[0]])


def test_national_profiles(audit):
    us = info("not this", CMAMtext="Short", CMAMlongtext="Long")
    canada = [
        info("not this", **{"layer:SOREM:2.0:WirelessImmediate": flag, "layer:SOREM:2.0:WirelessText": flag})
        for flag in ("Yes", "No")
    ]
    germany = [info("Deutsch", cellBroadcastId="1"), info("English")]
    result = audit(
        drive(stay(0, 100, 1, Air(text="Short"))), sent=[cap(us), cap(*canada, name="b"), cap(*germany, name="c")]
    )
    assert sorted(result.messages["text"]) == ["Deutsch", "Long", "Yes"]
    assert result.receptions.query("state == 'delivered'")["message_id"].tolist() == [FLOOD[0]]


def test_a_cancel_ends_it_and_an_update_with_the_same_text_carries_it_on(audit):
    update = cap(info(expires=900), sent=100, name="b", kind="Update", refers_to="a")
    cancel = cap(sent=200, name="c", kind="Cancel", refers_to="b")
    result = audit(HEARD, sent=[cancel, cap(info()), update])
    assert [time.isoformat() for time in result.messages["end_time"]] == [iso(200)]
    assert accused(result) == [("broadcast-after-end", 1)]


def test_an_update_that_keeps_the_short_text_is_no_broadcast_after_the_end(audit):
    first, second = (info(CMAMtext="Short", CMAMlongtext=text) for text in (TEXT, OTHER_TEXT))
    sent = [cap(first), cap(second, sent=100, name="b", kind="Update", refers_to="a")]
    result = audit(drive(stay(0, 300, 1, Air(text="Short"))), sent=sent)
    assert result.findings.empty and result.messages["updates"].tolist()[1] == "m1"


def test_the_record_of_another_day(audit):
    result = audit(HEARD, sent=[cap(info(expires=90_000), sent=86_400)])
    assert result.findings["rule"].tolist() == ["not-watched", "not-in-sent"]


def test_an_area_that_differs(audit, tmp_path):
    circle = {"shape": "circle", "lat": 46.5, "lon": 11.25, "radius_km": 5}
    capture = flood(area=[circle]).write(tmp_path / "x").read_bytes()
    assert accused(audit(capture, sent=[cap(info(circle="46.5,11.25 5"))])) == []
    assert accused(audit(capture, sent=[cap(info(circle="11.25,46.5 5"))])) == [("area-differs", 1)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "shift_jis", "iso-2022-jp"])
def test_encodings(audit, encoding):
    document = f'<?xml version="1.0" encoding="{encoding}"?>\r\n' + cap(info("地震です"))
    assert audit(HEARD, sent=[document.encode(encoding)]).messages["text"][0] == "地震です"


@pytest.mark.parametrize("with_xml", [False, True])
def test_openfema(audit, with_xml):
    polygon = {"type": "Polygon", "coordinates": [[[11, 46], [12, 46], [12, 47], [11, 46]]]}
    fields = {"parameter": [{"name": "CMAMtext", "value": TEXT}], "area": [{"polygon": polygon}]}
    record = {"sent": iso(0), "originalMessage": cap(info(CMAMtext=TEXT)) * with_xml, "info": [fields]}
    (message,) = audit(HEARD, sent=[json.dumps({"IpawsArchivedAlerts": [record]})]).to_dict()["messages"]
    assert (message["text"], message["source"]) == (TEXT, "cap")
    assert with_xml or message["area"][0]["points"][1] == {"lat": 46, "lon": 12}


@pytest.mark.parametrize(("plmns", "findings"), [("001-01", MISSED), ("001-02", [])])
def test_a_record_by_hand(audit, plmns, findings):
    assert accused(audit(QUIET, sent=[TOML + f'message_id = 4373\nplmns = ["{plmns}"]'], everywhere=True)) == findings


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        (cap(info(CMAMtext="x", BLOCKCHANNEL="CMAS")), "no message for cell broadcast: BLOCKCHANNEL"),
        ('<!DOCTYPE a [<!ENTITY b SYSTEM "file:///none">]>' + cap(info("&b;")), "entity"),
        (cap(info())[:-9], "not valid XML"),
        (cap(info()).replace("+00:00", ""), "with its zone"),
        (TOML.replace("= 1", "= 2"), "needs a newer sibwatch"),
        (TOML, "message_id or text"),
        (TOML + "txt = 'a'", "did you mean 'text'"),
        ((TOML + "text = 'Внимание всем'").encode("cp1251"), "save the file as UTF-8"),
        ("time,lat,lon", "no record"),
        (HEARD, "radio capture"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_a_record_that_cannot_be_used(audit, record, cause):
    with pytest.raises(InputError, match=cause):
        audit(HEARD, sent=[record])


def test_an_outsize_record_costs_only_itself(audit, monkeypatch):
    monkeypatch.setattr(reading, "MAX_SIZE", 1 << 20)
    result = audit(HEARD, sent=[cap(info("x" * (1 << 20))), cap(info())])
    assert "limit of 1 MiB" in result.errors["error"][0] and result.messages["source"].tolist() == ["cap"]


def test_without_tshark_it_says_how_to_get_it(audit, monkeypatch):
    def absent():
        raise tshark.TSharkNotFoundException

    monkeypatch.setattr(tshark, "get_process_path", absent)
    with pytest.raises(InputError, match="apt install tshark"):
        audit(HEARD, sent=[core.capture((0, 1, core.request(FLOOD, TEXT)))])


@needs_tshark
@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([(0, 1, core.request(FLOOD, TEXT, cells=[1, 2]))], True),
        ([(0, 1, core.request(FLOOD, TEXT, cells=[1]))], False),
        ([(0, 1, core.request(FLOOD, TEXT, tacs=[1]))], True),
        ([(0, 1, core.request(FLOOD, TEXT, tacs=[1], plmn="310-410"))], False),
        ([(0, 1, core.request(FLOOD, TEXT)), (1, 1, core.response(FLOOD, 2))], True),
        ([(0, 1, core.request(FLOOD, TEXT))], None),
        ([(0, 1, core.kill(QUAKE), core.request(FLOOD, TEXT, cells=[2]))], True),
    ],
    ids=["listed", "not listed", "its area", "another operator", "acknowledged", "no word", "bundled"],
)
def test_a_request_says_which_cells_were_due(audit, rows, expected):
    result = audit(QUIET, sent=[core.capture(*rows)])
    assert [row["expected"] for row in result.to_dict()["broadcasts"]] == [expected]
    assert (result.messages["text"][0], accused(result)) == (TEXT, MISSED * bool(expected))


@needs_tshark
def test_each_cell_has_its_own_time(audit):
    asked = [(0, 1, core.request(FLOOD, TEXT, cells=[1, 2, 3])), (100, 1, core.kill(FLOOD, cells=[2, 3]))]
    captures = (HEARD, drive(stay(110, 300, 2)), drive(stay(0, 300, 3, ON)))
    result = audit(*captures, sent=[core.capture(*asked)])
    assert (states(result), accused(result)) == ([(1, "complete"), (3, "complete")], [("broadcast-after-end", 3)])


@needs_tshark
@pytest.mark.parametrize(("heard_at", "findings"), [(102, []), (105, [("late-alert", 2)])])
def test_an_etws_primary_has_four_seconds_from_its_own_request(audit, heard_at, findings):
    rows = [(second, cell, core.request(QUAKE, warning_type=0, cells=[cell])) for second, cell in ((10, 1), (100, 2))]
    captures = [
        drive(stay(0, 200, cell, Air(start, text=None, pair=QUAKE))) for start, cell in ((11, 1), (heard_at, 2))
    ]
    assert accused(audit(*captures, sent=[core.capture(*rows)])) == findings
