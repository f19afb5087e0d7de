"""Across a campaign: how many UEs got each alert, how soon, and which cells lost it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from statistics import median

from msgspec import Struct

from .rows import LOST, AlertRow, Failure, Result

_WORST_CELLS = 5


class Loss(Struct, frozen=True):
    plmn: str | None
    cell_id: int | None
    count: int


class SummaryRow(Struct, frozen=True):
    sib: int
    message_id: int
    serial_number: int
    category: str
    ues: int  # in the whole campaign
    ues_heard: int
    ues_delivered: int
    median_delay_s: float | None
    max_delay_s: float | None
    lost_in: tuple[Loss, ...]


def summarise(outcomes: Iterable[Result | Failure]) -> list[SummaryRow]:
    results = [outcome for outcome in outcomes if isinstance(outcome, Result)]
    heard: dict[tuple[int, int, int], list[AlertRow]] = defaultdict(list)
    losses: dict[tuple[int, int, int], Counter[tuple[str | None, int | None]]] = defaultdict(Counter)
    for result in results:
        # An alert's own cell is where it was last heard. Its finding names where the fullest attempt failed.
        blamed = {
            (f.ue, f.sib, f.message_id, f.serial_number): (f.plmn, f.cell_id)
            for f in result.findings
            if f.rule == "missing-segment"
        }
        for alert in _one_for_each_ue(result.alerts):
            key = (alert.sib, alert.message_id, alert.serial_number)
            heard[key].append(alert)
            if alert.status in LOST:
                losses[key][blamed.get((alert.ue, *key), (alert.plmn, alert.cell_id))] += 1
    ues = sum(len(result.ues) for result in results)
    rows = []
    for key, alerts in heard.items():
        delays = [alert.delay_s for alert in alerts if alert.delay_s is not None]
        row = SummaryRow(
            *key,
            category=alerts[0].category,
            ues=ues,
            ues_heard=len(alerts),
            ues_delivered=sum(alert.status == "delivered" for alert in alerts),
            median_delay_s=round(median(delays), 6) if delays else None,
            max_delay_s=max(delays, default=None),
            lost_in=tuple(Loss(*cell, count) for cell, count in losses[key].most_common(_WORST_CELLS)),
        )
        rows.append(row)
    return rows


def _one_for_each_ue(alerts: Sequence[AlertRow]) -> Iterable[AlertRow]:
    """A UE can know one pair twice, as in two PLMNs. Its first delivery counts."""
    chosen: dict[tuple[object, ...], AlertRow] = {}
    for alert in alerts:
        key = (alert.ue, alert.sib, alert.message_id, alert.serial_number)
        if key not in chosen or (alert.status == "delivered" and chosen[key].status != "delivered"):
            chosen[key] = alert
    return chosen.values()
