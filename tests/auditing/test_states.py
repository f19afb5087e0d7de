"""The state of each cell and each UE, from the captures alone."""

import json
from datetime import UTC, datetime

import pytest
from fleets import Air, drive, stay
from junitparser import JUnitXml
from support import DAM, FLOOD, OTHER_TEXT, PCAPS, TEXT, accused, flood, states

import sibwatch
from sibwatch import Scenario

ON = Air()
NATIONAL = PCAPS / "national-test"


def through(*airs, seconds=150, **cell):
    """A drive from a cell that sends the message, through cell 2, to another that sends it."""
    return drive(stay(0, 50, 1, ON), stay(60, 60 + seconds, 2, *airs, **cell), stay(70 + seconds, 120 + seconds, 3, ON))


@pytest.mark.parametrize(
    ("capture", "state", "findings"),
    [
        (through(ON), "complete", []),
        (through(), "silent", [("silent-cell", 2)]),
        (through(seconds=50), "too-brief", []),
        (through(Air(send=(0,))), "partial", [("partial-cell", 2)]),
        (through(Air(send=(0,)), seconds=30), "partial", []),
        (through(Air(send=())), "announced", []),
        (through(nr=True), "silent", [("silent-cell", 2)]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_state_of_a_cell(audit, capture, state, findings):
    result = audit(capture, everywhere=True)
    assert (dict(states(result))[2], accused(result)) == (state, findings)


def test_a_quiet_cell_of_unknown_reach_is_only_info(audit):
    result = audit(through())
    assert result.findings[["rule", "severity", "cause"]].values.tolist() == [["silent-cell", "info", "unknown-reach"]]
    assert result.ok and "--everywhere" in repr(result)


def test_a_cell_that_sends_only_the_other_message_is_silent(audit):
    other = Air(text=OTHER_TEXT, pair=DAM)
    result = audit(
        drive(stay(0, 50, 1, ON, other), stay(60, 200, 2, other), stay(210, 260, 3, ON, other)), everywhere=True
    )
    assert accused(result) == [("silent-cell", 2)] and result.findings["label"].tolist() == ["m1"]


def test_an_operator_that_sends_nothing(audit, cli, tmp_path):
    result = audit(drive(stay(0, 200, 1, ON)), drive(stay(0, 200, 7, plmn="001-02")), everywhere=True)
    assert accused(result) == [("missed-alert", 7), ("silent-cell", 7)]
    assert result.operators[["plmn", "cells_silent", "ues_missed"]].values.tolist() == [
        ["001-01", 0, 0],
        ["001-02", 1, 1],
    ]
    status, out, _ = cli("analyze", tmp_path)
    assert status == 0 and "ue1 on 001-02 heard nothing" in out and "1 silent cell" in out and "sibwatch audit" in out


HEALTHY = {
    "a late start under another serial number": stay(
        0, 400, 7, Air(start=150, end=300, pair=(FLOOD[0], 9)), plmn="001-02"
    ),
    "its own wording": stay(0, 400, 7, Air(text=f"Operator two: {TEXT}"), plmn="001-02"),
    "another country": stay(0, 400, 7, plmn="002-01"),
    "sent once, so the repetition is unknown": [
        *stay(0, 50, 7, Air(every=900), plmn="001-02"),
        *stay(60, 200, 8, plmn="001-02"),
        *stay(210, 400, 9, Air(start=300, every=900), plmn="001-02"),
    ],
    "a rare repetition": [
        *stay(0, 200, 7, Air(every=180), plmn="001-02"),
        *stay(210, 340, 8, plmn="001-02"),
        *stay(350, 400, 9, Air(every=180), plmn="001-02"),
    ],
    "a gap in the log": [*stay(0, 40, 7), *stay(200, 240, 7)],
}


@pytest.mark.parametrize("name", HEALTHY)
def test_a_healthy_fleet_is_not_accused(audit, name):
    assert accused(audit(drive(stay(0, 400, 1, ON)), drive(HEALTHY[name]), everywhere=True)) == []


def test_the_wait_follows_the_repetition_unless_it_is_given(audit):
    capture = drive(stay(0, 110, 1, Air(every=100)), stay(120, 190, 2), stay(200, 250, 3, Air(every=100)))
    assert audit(capture).messages["wait_s"].tolist() == [pytest.approx(120, abs=0.5)]
    assert accused(audit(capture, everywhere=True, wait="30s")) == [("silent-cell", 2)]


def test_messages_join_across_serial_numbers_until_a_lull(audit):
    again = [Air(start, start + 50, text=TEXT.replace(" ", "\n", 1), pair=(FLOOD[0], start)) for start in (600, 2000)]
    result = audit(drive(stay(0, 2100, 1, Air(end=50), *again)))
    assert result.messages["serial_numbers"].tolist() == [[600, FLOOD[1]], [2000]]


def test_an_update_is_shown_as_one(audit):
    update = Air(start=100, text=OTHER_TEXT, pair=(FLOOD[0], FLOOD[1] + 1))
    assert audit(drive(stay(0, 200, 1, Air(end=100), update))).to_dict()["messages"][1]["updates"] == "m1"


def test_an_incomplete_alert_joins_its_message(audit):
    result = audit(drive(stay(0, 100, 1, ON)), drive(stay(0, 100, 2, Air(send=(0,)))))
    assert result.receptions[["label", "state"]].values.tolist() == [["m1", "delivered"], ["m1", "incomplete"]]
    assert accused(result) == [("partial-cell", 2), ("undelivered-alert", 2)]


def test_a_shared_cell_counts_for_each_operator(audit):
    result = audit(drive(stay(0, 50, 1, ON, plmn=("001-01", "001-02"))))
    assert result.operators[["plmn", "cells_complete"]].values.tolist() == [["001-01", 1], ["001-02", 1]]


def test_latency_and_the_deadline(audit):
    captures = (
        drive(stay(0, 200, 1, Air(start=20))),
        drive(stay(0, 200, 2, Air(start=50))),
        drive(stay(100, 200, 3, ON)),
    )
    result = audit(*captures, deadline=10)
    assert [row["latency_s"] for row in result.to_dict()["receptions"]] == [0.1, 30.1, None]
    assert accused(result) == [("late-alert", 2)]


def test_no_usable_time_and_no_capture_at_all(audit, tmp_path):
    unset = Scenario(datetime(1980, 1, 6, tzinfo=UTC)).sib1(12, cell_id=9).sib12(*FLOOD, TEXT).wait(200).sib1(cell_id=9)
    result = audit(drive(stay(0, 50, 1, ON)), unset.write(tmp_path / "x").read_bytes(), b"", everywhere=True)
    assert (states(result), accused(result)) == ([(1, "complete"), (9, "complete")], [])
    assert "1.pcapng" in result.to_dict()["notes"][0] and result.errors["error"].tolist() == ["the file is empty"]


def test_the_same_answer_in_any_order_and_in_any_process(cli):
    files = sibwatch.find_captures(NATIONAL)
    options = ("--sent", NATIONAL / "sent.xml", "--format", "json")
    first = cli("audit", *files, *options)
    assert first == cli("audit", *files[::-1], *options, "--jobs", 2) and first.status == 1
    assert json.loads(first.out) == sibwatch.audit(NATIONAL, sent=NATIONAL / "sent.xml").to_dict()


def test_junit_and_an_audit_with_no_message(cli, tmp_path):
    (suite,) = JUnitXml.fromstring(cli("audit", NATIONAL, "--everywhere", "--format", "junit").out.encode())
    assert (suite.tests, suite.failures) == (1, 1)
    quiet = Scenario().sib1().write(tmp_path / "a.pcap")
    assert cli("audit", quiet).status == 0 and list(sibwatch.audit(quiet).broadcasts) == list(
        sibwatch.audit(NATIONAL).broadcasts
    )


def test_broadcast_text_cannot_act_on_the_terminal(cli, tmp_path):
    out = cli("audit", flood("地震\x1b[2J").write(tmp_path / "a.pcap")).out
    assert "\x1b" not in out and "地震\\x1b[2J" in out


def test_analyze_counts_a_silent_cell_for_every_capture_that_was_in_it(audit, cli, tmp_path):
    audit(*(drive(stay(0, 100, 1, ON), stay(110, 200 + more, 2), stay(310, 400, 1, ON)) for more in (0, 100)))
    assert cli("analyze", tmp_path).out.count("; 1 silent cell") == 2
