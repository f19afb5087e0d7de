"""From the facts of a replay, through the rules, to a result."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from sibwatch.dissectors.clock import LONGEST_STEP_FORWARD
from sibwatch.dissectors.content import identifiers
from sibwatch.dissectors.events import NO_TIME, SECOND, Carrier, Cell, Moment, as_datetime
from sibwatch.dissectors.recording import Source

from . import coverage, timeline
from .delay import announcing_page
from .replay.facts import FRAMES_KEPT, Alert, Note, Payload, Status, Stay, Ue
from .replay.run import Replay
from .result import AlertRow, CellRow, FindingRow, Result, StayRow, UeRow, locate
from .route.geometry import contains
from .route.track import Track
from .rules import RULES, Claim, Rule, Severity

_MESSAGES = ("sib1", "si", "paging", "sib10", "sib11", "sib12")
_SEVERITY_ORDER = {severity.value: rank for rank, severity in enumerate(Severity)}


def summarise(replay: Replay, source: Source, track: Track | None, with_timeline: bool) -> Result:
    coverage.require_lte(replay.stream)
    files = replay.stream.recording.files
    track_note = track.overlap_note(_time_spans(replay)) if track else None
    track = (None if track_note else track) or Track.from_fixes(replay.stream.fixes)
    delays = _delays(replay.ues)

    stays = sorted(((ue, stay) for ue in replay.ues for stay in ue.stays), key=lambda pair: pair[1].first)
    alerts = sorted(
        ((ue, a) for ue in replay.ues for a in ue.alerts), key=lambda pair: (pair[1].first, pair[1].key.sib)
    )
    findings = [
        _finding_row(rule, claim, replay, delays, track) for rule in RULES.values() for claim in rule.check(replay)
    ]
    findings.sort(key=lambda finding: (_SEVERITY_ORDER[finding.severity], finding.frames, finding.rule))
    return Result(
        path=files[0].path,
        files=files,
        frames=coverage.frame_counts(replay.stream),
        messages={name: replay.messages[name] for name in _MESSAGES},
        coverage=coverage.coverage(replay, track_note),
        ues=[UeRow(ue.name, ue.source, ue.channel) for ue in replay.ues],
        cells=list(_cell_rows(stays)),
        stays=[_stay_row(ue, stay, delays[ue]) for ue, stay in stays],
        alerts=[_alert_row(ue, alert, track) for ue, alert in alerts],
        findings=findings,
        steps=timeline.steps(
            delays if with_timeline else {},
            {stay: index for index, (_, stay) in enumerate(stays)},
            {alert: index for index, (_, alert) in enumerate(alerts)},
        ),
        track=track,
        source=source,
    )


def _time(moment: Moment | None) -> datetime | None:
    return as_datetime(moment.time) if moment else None


def _time_spans(replay: Replay) -> list[tuple[int, int]]:
    """The times that the capture covers. A stay across a clock jump counts with both of its ends."""
    spans = []
    for stay in (stay for ue in replay.ues for stay in ue.stays if NO_TIME not in (stay.first.time, stay.last.time)):
        length = stay.last.clock - stay.first.clock
        spans += [(stay.first.time, stay.first.time + length), (stay.last.time - length, stay.last.time)]
    return spans


def _delays(ues: list[Ue]) -> dict[Ue, int]:
    """How long after the earliest UE each one was first heard, so that they share one time axis."""
    starts = {ue: ue.stays[0].first.time for ue in ues}
    earliest = min((start for start in starts.values() if start != NO_TIME), default=0)
    return {
        ue: start - earliest if 0 <= start - earliest <= LONGEST_STEP_FORWARD else 0 for ue, start in starts.items()
    }


def _cell(stay: Stay | None) -> tuple[str | None, int | None]:
    return (stay.cell.plmn, stay.cell.cell_id) if stay and stay.cell else (None, None)


def _carrier(stay: Stay) -> tuple[int | None, int | None]:
    carrier = stay.carrier or Carrier(None, None)
    # Several loggers write 0 for "unknown". Only one that also gives the PCI can mean channel 0.
    return (carrier.earfcn or None) if carrier.pci is None else carrier.earfcn, carrier.pci


def _position(track: Track | None, moment: Moment | None) -> tuple[float, float] | tuple[None, None]:
    return (track.position(moment.time) if track and moment else None) or (None, None)


def _stay_row(ue: Ue, stay: Stay, delay: int) -> StayRow:
    return StayRow(
        ue.name,
        *_cell(stay),
        *_carrier(stay),
        first_frame=stay.first.frame,
        last_frame=stay.last.frame,
        sib1_frame=stay.schedules[0].first.frame if stay.schedules else None,
        first_time=_time(stay.first),
        last_time=_time(stay.last),
        elapsed_s=(stay.first.clock + delay) / SECOND,
        duration_s=(stay.last.clock - stay.first.clock) / SECOND,
        began=stay.began.value,
        ended=stay.ended.value,
    )


def _cell_rows(stays: list[tuple[Ue, Stay]]) -> Iterator[CellRow]:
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


def _alert_row(ue: Ue, alert: Alert, track: Track | None) -> AlertRow:
    sib, message_id, serial = alert.key
    payload, content, area = alert.payload or Payload(), alert.content, alert.area
    meaning = identifiers.meaning(message_id)
    delivered = alert.whole.last if alert.whole and alert.status is Status.DELIVERED else None
    page = announcing_page(alert)
    timed = delivered and page and NO_TIME not in (delivered.time, page.time)
    user_alert, popup = identifiers.alert_and_popup(message_id, serial, payload.warning_type)
    lat, lon = _position(track, delivered)
    last_numbers = [a.last_number for a in filter(None, [alert.whole, *alert.failures]) if a.last_number is not None]
    return AlertRow(
        ue.name,
        *_cell(alert.stay),
        sib=sib,
        message_id=message_id,
        serial_number=serial,
        category=meaning.category,
        status=alert.status.value,
        text=content.text,
        language=content.language,
        first_frame=alert.first.frame,
        first_time=_time(alert.first),
        last_frame=alert.last.frame,
        delivered_frame=delivered.frame if delivered else None,
        delivered_time=_time(delivered),
        paging_frame=page.frame if page else None,
        delay_s=(delivered.clock - page.clock) / SECOND if timed and delivered and page else None,
        duplicates=alert.notes[Note.DUPLICATE].count if Note.DUPLICATE in alert.notes else 0,
        segments=last_numbers[0] + 1 if last_numbers else None,
        heard_in=tuple(dict.fromkeys(stay.cell for stay in alert.stays if stay.cell)),
        eu_alert=meaning.eu_alert,
        additional_language=meaning.additional_language,
        geographical_scope=identifiers.scope(serial),
        message_code=serial >> 4 & 0x3FF,
        update_number=serial & 0xF,
        warning_type=None if payload.warning_type is None else identifiers.warning_type_name(payload.warning_type),
        emergency_user_alert=user_alert,
        popup=popup,
        security_time=identifiers.security_time(payload.security) if payload.security else None,
        dcs=payload.dcs,
        encoding=content.encoding.value if content.encoding else None,
        content=None if payload.data is None else payload.data.hex(),
        area=area.shapes or None,
        max_wait_s=area.max_wait_s,
        refers_to=content.refers_to,
        lat=lat,
        lon=lon,
        inside_area=contains(area.shapes, lat, lon) if area.shapes and lat is not None and lon is not None else None,
    )


def _finding_row(rule: Rule, claim: Claim, replay: Replay, delays: dict[Ue, int], track: Track | None) -> FindingRow:
    files = replay.stream.recording.files
    frames = tuple(sorted(list(dict.fromkeys(claim.frames))[:FRAMES_KEPT]))
    plmn, cell_id = _cell(claim.stay)
    sib, message_id, serial = claim.alert.key if claim.alert else (None, None, None)
    lat, lon = _position(track, claim.moment)
    return FindingRow(
        rule=rule.name,
        severity=(claim.severity or rule.severity).value,
        message=claim.message,
        frames=frames,
        count=claim.count,
        ue=claim.ue.name if claim.ue else None,
        plmn=plmn,
        cell_id=cell_id,
        sib=sib,
        message_id=message_id,
        serial_number=serial,
        cause=claim.cause,
        missing=None if claim.missing is None else tuple(claim.missing),
        time=_time(claim.moment),
        elapsed_s=(claim.moment.clock + delays[claim.ue]) / SECOND if claim.moment and claim.ue else None,
        lat=lat,
        lon=lon,
        file_frames=tuple(locate(files, frame) for frame in frames) if len(files) > 1 else None,
    )
