"""Every UE's steps as one table in frame order."""

from array import array
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .replay.facts import Alert, Stay, Ue
from .replay.log import NONE, WIDTH, Log, Row, Step

# `stay` and `alert` are positions in the result's lists. For a schedule, `number` has one bit for each listed SIB.
STEP = np.dtype(
    [
        ("frame", "i8"),
        ("time", "i8"),
        ("elapsed", "i8"),
        ("stay", "i4"),
        ("alert", "i4"),
        ("attempt", "i4"),
        ("step", "i1"),
        ("number", "i4"),
        ("flag", "?"),
    ]
)


def scheduled_sibs(number: int) -> list[int]:
    return [sib for sib in range(31) if number >> sib & 1]


def steps(ues: Mapping[Ue, int], stays: Mapping[Stay, int], alerts: Mapping[Alert, int]) -> NDArray[Any]:
    """`ues` gives each one's delay after the first UE; the others give positions in the result."""
    tables = [np.empty(0, STEP)]
    for ue, delay in ues.items():
        values, sizes = array("q"), []
        for stay in ue.stays:
            before = len(values)
            for log in _logs(stay):
                values.extend(log.values)
            sizes.append((len(values) - before) // WIDTH)
        columns = dict(zip(Row._fields, np.frombuffer(values, np.int64).reshape(-1, WIDTH).T, strict=True))
        table = np.empty(sum(sizes), STEP)
        for name in ("frame", "time", "attempt", "step", "flag"):
            table[name] = columns[name]
        table["number"] = np.where(columns["step"] == Step.CLOCK_JUMP, NONE, columns["number"])
        table["elapsed"] = columns["clock"] + delay
        table["stay"] = np.repeat([stays[stay] for stay in ue.stays], sizes)
        # Each array ends in NONE, which is what the index NONE then finds.
        positions = np.array([*(alerts[alert] for alert in ue.alerts), NONE])
        table["alert"] = positions[np.append(np.frombuffer(ue.owners, np.int32), NONE)[columns["attempt"]]]
        tables.append(table)
    merged = tables[-1] if len(tables) == 2 else np.concatenate(tables)
    return merged[np.argsort(merged["frame"], kind="stable")]


def _logs(stay: Stay) -> Iterable[Log]:
    outline = Log()
    outline.add(stay.first, Step.CELL_ENTRY)
    for index, schedule in enumerate(stay.schedules):
        if index or schedule.periods:
            outline.add(
                schedule.first, Step.SCHEDULE, number=sum(1 << sib for sib in {*schedule.periods, *schedule.other_sibs})
            )
    return outline, stay.changes, *stay.indications.values(), stay.losses, stay.receptions
