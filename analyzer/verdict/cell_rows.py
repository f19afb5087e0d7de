"""The rows of stays and cells."""

from collections import defaultdict
from collections.abc import Iterator

from sibwatch.dissectors.events import SECOND, Carrier, Cell
from sibwatch.replay.facts import Status, Stay, Ue
from sibwatch.result.rows import CellRow, StayRow

from .columns import cell_of, time_of


def stay_row(ue: Ue, stay: Stay, delay: int) -> StayRow:
    return StayRow(
        ue.name,
        *cell_of(stay),
        *_carrier(stay),
        first_frame=stay.first.frame,
        last_frame=stay.last.frame,
        sib1_frame=stay.schedules[0].first.frame if stay.schedules else None,
        first_time=time_of(stay.first),
        last_time=time_of(stay.last),
        elapsed_s=(stay.first.clock + delay) / SECOND,
        duration_s=(stay.last.clock - stay.first.clock) / SECOND,
        began=stay.began.value,
        ended=stay.ended.value,
    )


def cell_rows(stays: list[tuple[Ue, Stay]]) -> Iterator[CellRow]:
    by_cell: dict[tuple[Ue, Cell], list[Stay]] = defaultdict(list)
    for ue, stay in stays:
        if stay.cell:
            by_cell[ue, stay.cell].append(stay)
    for (ue, cell), visits in by_cell.items():
        first = visits[0]
        heard = {alert for stay in visits for alert in stay.alerts}
        yield CellRow(
            ue.name,
            cell.plmn,
            cell.cell_id,
            first.sib1.tac if first.sib1 else 0,
            *_carrier(first),
            first_frame=first.first.frame,
            stays=len(visits),
            duration_s=sum(stay.last.clock - stay.first.clock for stay in visits) / SECOND,
            alerts_heard=len(heard),
            alerts_lost=sum(alert.status in (Status.INCOMPLETE, Status.REJECTED) for alert in heard),
        )


def _carrier(stay: Stay) -> tuple[int | None, int | None]:
    carrier = stay.carrier or Carrier(None, None)
    # Several loggers write 0 for "unknown". Only one that also gives the PCI can mean channel 0.
    return (carrier.earfcn or None) if carrier.pci is None else carrier.earfcn, carrier.pci
