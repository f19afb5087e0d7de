"""Builds the synthetic sample captures, and the route of the drive: python pcaps/make.py [FOLDER]"""

import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

from sibwatch import Scenario

START = datetime(2026, 1, 1, 9, 0, tzinfo=UTC)
QUAKE = "EXERCISE. Earthquake and tsunami warning. Leave the shore now, go to high ground and stay there until told."
FLOOD = "EXERCISE. The river is over its banks in the lower town. Do not drive through water. Move to an upper floor."
DAM = "EXERCISE. The upper dam may fail. Leave the valley now by the east road. Do not wait to collect belongings."
TOWN = [{"shape": "circle", "lat": 46.512, "lon": 11.327, "radius_km": 1.2}]


def etws_test_case(connected: bool) -> Scenario:
    scenario = Scenario(START).sib1().sib3()
    if connected:
        scenario.connect()
    for _ in range(2):
        scenario.paging(etws=True).sib1(10, 11).sib10(4354, 0x3000)
        scenario.sib11(4354, 0x3000, QUAKE, language="en", segments=3).wait(10)
    return scenario


def cmas_test_case() -> Scenario:
    scenario = Scenario(START).sib1().sib3()
    for _ in range(2):
        scenario.paging(cmas=True).sib1(12).sib12(4370, 0x3000, FLOOD, language="en", segments=3).wait(10)
    return scenario


def drive() -> Scenario:
    scenario = Scenario(START, step_s=0.64)

    def enter(cell_id: int, *sibs: int) -> None:
        scenario.sib1(*sibs, cell_id=cell_id, period_s=0.64).sib3()

    def idle(pages: int) -> None:
        for _ in range(pages):
            scenario.wait(4.48).paging()

    enter(101)
    idle(6)
    enter(102)
    idle(3)
    scenario.paging(cmas=True).sib1(12, cell_id=102, period_s=0.64)
    for _ in range(3):
        scenario.sib12(4373, 0x4010, FLOOD, language="en", segments=3, area=TOWN)
        idle(1)
    enter(103)
    idle(7)
    # The second alert is sent once, and the phone changes cell before its last segment.
    scenario.paging(cmas=True).sib1(12, cell_id=103, period_s=0.64)
    scenario.sib12(4371, 0x4020, DAM, language="en", segments=3, send=[0, 1])
    scenario.sib1(12, cell_id=104, period_s=0.64)
    scenario.sib12(4371, 0x4020, DAM, language="en", segments=3, send=[2])
    scenario.sib1(cell_id=104, period_s=0.64)
    idle(6)
    enter(105)
    idle(4)
    return scenario


def drive_route() -> str:
    rows = ["# Synthetic route for drive.pcapng", "time,lat,lon"]
    for second in range(0, 181, 10):
        time = START + timedelta(seconds=second)
        lat, lon = 46.500 + second * 0.00026 - second**2 * 0.0000005, 11.315 + second * 0.00022
        rows.append(f"{time:%Y-%m-%dT%H:%M:%SZ},{lat:.5f},{lon:.5f}")
    return "\n".join(rows) + "\n"


def missing_segment() -> Scenario:
    scenario = Scenario(START).sib1().paging(etws=True).sib1(10, 11)
    for _ in range(4):
        scenario.sib10(4353, 0x3010).sib11(4353, 0x3010, QUAKE, language="en", segments=3, send=[0, 2])
    return scenario


def languages() -> Scenario:
    scenario = Scenario(START).sib1().paging(cmas=True).sib1(12)
    scenario.sib12(4381, 0x4030, "訓練です。これは緊急速報の配信訓練です。実際の災害ではありません。", language="ja")
    return scenario.sib12(4394, 0x4030, "Це навчання. Жодних дій не потрібно.", language="uk")


def main(folder: Path) -> None:
    etws_test_case(connected=False).write(folder / "etws-14.1-idle.pcapng")
    etws_test_case(connected=True).write(folder / "etws-14.2-connected.pcapng")
    cmas_test_case().write(folder / "cmas-18.1.1-idle.pcapng")
    drive().write(folder / "drive.pcapng")
    (folder / "drive.csv").write_text(drive_route(), encoding="utf-8", newline="\n")
    missing_segment().write(folder / "missing-segment-mac-lte.pcapng", framing="mac-lte")
    languages().write(folder / "languages.pcapng")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
