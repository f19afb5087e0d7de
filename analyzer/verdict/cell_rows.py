"""The rows of stays and cells."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from sibwatch.dissectors.events import NO_TIME, SECOND, Cell, Rat
from sibwatch.replay.facts import Status, Stay, Ue
from sibwatch.result.rows import CellRow, StayRow, UeRow
from sibwatch.route.track import Track

from .columns import cell_of, position_at, time_of


def stay_row(ue: Ue, stay: Stay, delay: int, track: Track | None) -> StayRow:
    lat, lon = _middle(stay, track)
    return StayRow(
        ue.name,
        *cell_of(stay),
        *_carrier(stay),
        first_frame=stay.first.frame,
        last_frame=stay.last.frame,
        sib1_frame=stay.schedules[0].first.frame if stay.schedules else None,
        first_time=time_of(stay.first),
        last_time=time_of(stay.last),
        elapsed_s=(stay.first.elapsed + delay) / SECOND,
        duration_s=(stay.last.elapsed - stay.first.elapsed) / SECOND,
        began=stay.began.value,
        ended=stay.ended.value,
        rat=stay.rat.value,
        lat=lat,
        lon=lon,
    )


def cell_rows(stays: list[tuple[Ue, Stay]], track: Track | None) -> Iterator[CellRow]:
    by_cell: dict[tuple[Ue, Cell], list[Stay]] = defaultdict(list)
    for ue, stay in stays:
        if stay.cell:
            by_cell[ue, stay.cell].append(stay)
    for (ue, cell), visits in by_cell.items():
        first = visits[0]
        heard = {alert for stay in visits for alert in stay.alerts}
        lat, lon = _middle(max(visits, key=lambda stay: stay.last.elapsed - stay.first.elapsed), track)
        # The usual split of an LTE cell identity. NR leaves it to the operator.
        enb_id, sector = divmod(cell.cell_id, 256) if first.rat is Rat.LTE else (None, None)
        yield CellRow(
            ue.name,
            cell.plmn,
            cell.cell_id,
            first.sib1.tac if first.sib1 else 0,
            *_carrier(first),
            first_frame=first.first.frame,
            stays=len(visits),
            duration_s=sum(stay.last.elapsed - stay.first.elapsed for stay in visits) / SECOND,
            alerts_heard=len(heard),
            alerts_lost=sum(alert.status in (Status.INCOMPLETE, Status.REJECTED) for alert in heard),
            rat=cell.rat,
            enb_id=enb_id,
            sector=sector,
            lat=lat,
            lon=lon,
        )


def ue_row(ue: Ue) -> UeRow:
    time_in: Counter[str] = Counter()
    for stay in ue.stays:
        if stay.sib1:
            time_in[stay.sib1.cell.plmn] += stay.last.elapsed - stay.first.elapsed
    plmn = max(time_in, key=time_in.__getitem__, default=None)
    return UeRow(ue.name, ue.origin.description, ue.origin.channel, ue.stays[0].rat.value, plmn)


def _middle(stay: Stay, track: Track | None) -> tuple[float, float] | tuple[None, None]:
    """Where the UE was halfway through a stay, which is not where the mast is."""
    if track is None or stay.first.time == NO_TIME:
        return None, None
    middle = stay.first.time + (stay.last.elapsed - stay.first.elapsed) // 2
    return track.position(middle) or track.position(stay.first.time) or position_at(track, stay.last)


def _carrier(stay: Stay) -> tuple[int | None, int | None]:
    carrier = stay.carrier
    if carrier is None:
        return None, None
    # Several loggers write 0 for "unknown". Only one that also gives the PCI can mean channel 0.
    return (carrier.earfcn or None) if carrier.pci is None else carrier.earfcn, carrier.pci
