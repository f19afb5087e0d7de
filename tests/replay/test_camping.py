"""Where a stay ends, and whose the frames before its first SIB1 are."""

import pytest
import wire
from scapy.layers.inet import IP
from support import FLOOD, OTHER_TEXT, TEXT, announced, finding, flood, problems, result_of, statuses

from sibwatch import Scenario

MIB = bytes(3)


def with_umts(scenario, *seconds):
    """Adds a UMTS frame at each of these times."""
    packets = scenario.packets()
    for second in seconds:
        packets.append(IP(wire.ipv4(wire.udp(wire.gsmtap(False, b"x", kind=0x0C)))))
        packets[-1].time = wire.START + second
    return sorted(packets, key=lambda packet: packet.time)


@pytest.mark.parametrize(("away", "status"), [(9, "delivered"), (11, "incomplete")])
def test_segments_are_not_joined_across_a_time_on_umts(away, status):
    scenario = flood(send=[0, 1]).wait(away).sib1(12).sib12(*FLOOD, TEXT, segments=3, send=[2])
    assert statuses(result_of(with_umts(scenario, 2, 3))) == [status]
    assert statuses(result_of(scenario)) == ["delivered"]


def test_a_capture_that_ends_on_umts_has_left():
    result = result_of(with_umts(flood(send=[0, 1]), 2, 30))
    assert (finding(result, "missing-segment")["cause"], result["stays"][0]["ended"]) == ("cell-change", "left")


def test_coming_back_is_a_cell_entry():
    scenario = Scenario().sib1().paging().wait(60).sib1(12).sib12(*FLOOD, TEXT).paging()
    assert problems(result_of(scenario)) == ["no-indication"]
    assert problems(result_of(with_umts(scenario, 5))) == []


@pytest.mark.parametrize(("off", "expected"), [(50, ["no-indication"]), (70, [])])
def test_a_mib_after_a_minute_of_nothing_is_a_power_on(off, expected):
    scenario = Scenario().sib1().paging().wait(off).raw(MIB, "bcch-bch").sib1(12).sib12(*FLOOD, TEXT)
    assert problems(result_of(scenario)) == expected


@pytest.mark.parametrize("earlier", [{"send": [0]}, {"send": [3]}, {}])
def test_what_conflicts_with_the_named_cell_was_another_cells(earlier):
    scenario = Scenario().sib12(*FLOOD, TEXT, segments=4, **earlier).sib1(12).sib12(*FLOOD, TEXT, segments=3)
    result = result_of(scenario)
    assert ([alert["text"] for alert in result["alerts"]], problems(result)) == ([TEXT], [])
    assert [stay["cell_id"] for stay in result["stays"]] == [None, 1]


def test_what_agrees_with_it_is_joined():
    scenario = (
        Scenario().sib12(*FLOOD, TEXT, segments=3, send=[0]).sib1(12).sib12(*FLOOD, TEXT, segments=3, send=[1, 2, 0])
    )
    result = result_of(scenario.sib12(*FLOOD, OTHER_TEXT, segments=3, send=[0]))
    assert (len(result["stays"]), result["alerts"][0]["delivered_frame"]) == (1, 4)
    assert problems(result) == ["conflicting-segment"]


@pytest.mark.parametrize(("carriers", "stays"), [((0, 3100), 1), ((3100, 0), 2), ((0, 3100, 0), 2)])
def test_earfcn_0_is_unknown_only_at_first(carriers, stays):
    scenario = Scenario()
    for earfcn in carriers:
        scenario.tune(earfcn).sib1()
    assert len(result_of(scenario)["stays"]) == stays


@pytest.mark.parametrize(("periods", "cause"), [((0.08, 5.12), "capture-ended"), ((5.12, 0.08), "not-heard")])
def test_the_si_period_in_force_counts(periods, cause):
    scenario = announced(12, period_s=periods[0]).sib1(12, period_s=periods[1])
    scenario.sib12(*FLOOD, TEXT, segments=3, send=[0]).wait(8).paging()
    assert finding(result_of(scenario), "missing-segment")["cause"] == cause


def test_two_languages_share_the_first_page_until_one_comes_round_again():
    scenario = flood().paging(cmas=True).sib12(4386, 0x4010, OTHER_TEXT).sib12(*FLOOD, TEXT)
    result = result_of(scenario.paging(cmas=True).sib12(4371, 1, TEXT))
    assert [alert["paging_frame"] for alert in result["alerts"]] == [2, 2, 10]
