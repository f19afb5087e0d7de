"""Across a campaign: how many UEs got each alert, how soon, and which cells lost it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from statistics import median

from ..outputs import json_output
from ..outputs.phrases import LOST, MOST_ROWS
from ..result import AlertRow, Failure, Result
from ..wording import cell_name, counted, duration, pair_name

_WORST_CELLS = 5


@dataclass(frozen=True)
class Loss:
    plmn: str | None
    cell_id: int | None
    count: int


@dataclass(frozen=True)
class SummaryRow:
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


def lines(outcomes: Sequence[Result | Failure]) -> Iterator[str]:
    results = [outcome for outcome in outcomes if isinstance(outcome, Result)]
    failed = f", and {len(outcomes) - len(results):,} that could not be analysed" * (len(results) < len(outcomes))
    ues = counted(sum(len(result.ues) for result in results), "UE")
    yield f"Campaign: {counted(len(results), 'capture')} with {ues}{failed}"
    rows = sorted(summarise(results), key=lambda row: not row.lost_in)
    for row in rows[:MOST_ROWS]:
        yield f"  {pair_name(row.sib, row.message_id, row.serial_number)} {row.category}"
        fate = f"    delivered to {row.ues_delivered:,} of the {counted(row.ues_heard, 'UE')} that heard it"
        if row.median_delay_s is not None and row.max_delay_s is not None:
            fate += f"; after paging: median {duration(row.median_delay_s)}, longest {duration(row.max_delay_s)}"
        yield fate
        if row.lost_in:
            yield "    lost in " + ", ".join(f"{cell_name(c.plmn, c.cell_id)} ({c.count:,})" for c in row.lost_in)
    if len(rows) > MOST_ROWS:
        yield f"  ... and {len(rows) - MOST_ROWS:,} more alerts: the JSON result lists all."
    if not rows:
        yield "  0 alerts (none heard)"


def document(outcomes: Sequence[Result | Failure]) -> str:
    """The JSON result. With more than one capture, it has a summary."""
    more = {"summary": summarise(outcomes)} if len(outcomes) > 1 else {}
    return json_output.document(map(json_output.entry, outcomes), **more)
