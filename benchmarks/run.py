"""Measures sibwatch beside tshark and pyshark, and checks its results. For Linux.

python benchmarks/run.py [PART ...]     parts: speed, small, scale, report, campaign (default: all)
"""

import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import drive

from sibwatch.dissectors.source import Source
from sibwatch.wireshark import tshark

MILLION = 1_000_000
SIBWATCH = str(Path(sys.executable).with_name("sibwatch"))
TSHARK_FIELDS = [
    "lte-rrc.systemInformationBlockType1_element",
    "lte-rrc.messageIdentifier",
    "lte-rrc.messageIdentifier_r9",
    "lte-rrc.etws_Indication",
    "lte-rrc.cmas_Indication_r9",
]


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def measure(*command: object, runs: int = 3, cores: int = 1) -> Measured:
    """The median wall time and the peak memory of a whole command, held to so many cores."""
    allowed = ",".join(map(str, sorted(os.sched_getaffinity(0))[:cores]))
    times, peak = [], 0
    for _ in range(runs):
        with tempfile.TemporaryFile("w+") as output, tempfile.NamedTemporaryFile("r") as memory:
            # GNU time, since a child of this process would inherit its memory peak.
            wrapped = ["time", "-f", "%M", "-o", memory.name, "taskset", "-c", allowed, *map(str, command)]
            start = time.perf_counter()
            subprocess.run(wrapped, stdout=output, stderr=subprocess.DEVNULL, check=True)
            times.append(time.perf_counter() - start)
            peak = max(peak, int(memory.read()))
            output.seek(0)
            text = output.read()
    return Measured(statistics.median(times), peak * 1024 / 1e6, text)


def analyze(path: Path, runs: int = 3) -> tuple[Measured, dict]:
    measured = measure(SIBWATCH, "analyze", path, "--format", "json", runs=runs)
    return measured, json.loads(measured.output)["captures"][0]


def analyze_drive(folder: Path, count: int, framing: str, runs: int) -> tuple[Path, Measured, Counter]:
    sent = Counter()
    path = drive.write(folder / f"{framing}-{count}.pcapng", drive.drive(count, sent), framing)
    measured, result = analyze(path, runs)
    texts = [drive.TEXT.format(number) for number in range(count // drive.FRAMES_PER_ALERT)]
    assert [alert["text"] for alert in result["alerts"] if alert["status"] == "delivered"] == texts
    assert len(result["cells"]) == count // drive.FRAMES_PER_CELL
    assert all(result["messages"][name] == sent[name] for name in ("sib1", "paging", "sib12"))
    return path, measured, sent


def speed(folder: Path) -> None:
    for framing in drive.LINK_TYPES:
        path, _, sent = analyze_drive(folder, MILLION, framing, runs=1)
        fields = [word for field in ("frame.number", *TSHARK_FIELDS) for word in ("-e", field)]
        options = tshark.options(Source((str(path),)))
        command = ("tshark", "-n", *options, "-r", path, "-Y", " || ".join(TSHARK_FIELDS), "-T", "fields", *fields)
        # In turn, so that both meet the same load on a shared machine.
        rounds = [(analyze(path)[0], measure(*command, runs=1)) for _ in range(5)]
        ours, theirs = (statistics.median_low(side) for side in zip(*rounds, strict=True))
        assert theirs.output.count("\n") == sent["sib1"] + sent["sib12"] + MILLION // drive.FRAMES_PER_ALERT
        ratios = sorted(slow.seconds / fast.seconds for fast, slow in rounds)
        print(f"{framing}: sibwatch {ours}; tshark {theirs}; {theirs.seconds / ours.seconds:.1f} times as fast", end="")
        print(f" (single rounds: {ratios[0]:.1f} to {ratios[-1]:.1f})")

        part = drive.write(folder / "part.pcapng", drive.drive(10_000, Counter()), framing)
        start = time.perf_counter()
        count = tshark.read_packets(Source((str(part),)), lambda packets: sum(1 for _ in packets))
        print(f"{framing}: pyshark reads {count / (time.perf_counter() - start):,.0f} frames a second")


def small(folder: Path) -> None:
    sample = Path(__file__).parent.parent / "pcaps" / "etws-14.1-idle.pcapng"
    print(f"a small capture: {measure(SIBWATCH, 'analyze', sample, runs=11)}")


def scale(folder: Path) -> None:
    for count in (10 * MILLION, MILLION):
        path, measured, _ = analyze_drive(folder, count, "gsmtap", runs=3)
        path.unlink()
        print(f"{count:,} frames: {measured}")
    for count in (5_000, 50_000):
        measured, result = analyze(drive.write(folder / "alerts.pcapng", drive.distinct_alerts(count)))
        assert sum(alert["status"] == "delivered" for alert in result["alerts"]) == count
        print(f"{count:,} distinct alerts: {measured}")
    for count in (100_000, MILLION):
        measured, result = analyze(drive.write(folder / "repeats.pcapng", drive.repeats(count)))
        assert [alert["duplicates"] for alert in result["alerts"]] == [count]
        print(f"{count:,} repeats of one alert: {measured}")


def report(folder: Path) -> None:
    path = drive.write(folder / "drive.pcapng", drive.drive(MILLION, Counter()))
    measured = measure(SIBWATCH, "report", path, "--out", folder / "report")
    print(f"report: {measured}; the page has {(folder / 'report' / 'report.html').stat().st_size / 1e6:.2f} MB")


def campaign(folder: Path) -> None:
    (folder / "campaign").mkdir()
    for seed in range(200):
        drive.write(folder / "campaign" / f"{seed:03}.pcapng", drive.drive(50_000, Counter(), seed))
    command = (SIBWATCH, "analyze", folder / "campaign", "--format", "json")
    alone, pair = measure(*command, cores=2), measure(*command, "--jobs", 2, cores=2)
    assert alone.output == pair.output
    print(f"200 captures: one process {alone.seconds:.2f} s; two {pair.seconds:.2f} s", end="; ")
    print(f"{alone.seconds / pair.seconds:.2f} times as fast")


PARTS = {part.__name__: part for part in (speed, small, scale, report, campaign)}

if __name__ == "__main__":
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{processor[1] if processor else 'unknown processor'}, Python {sys.version.split()[0]}")
    for name in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[name](Path(scratch))
