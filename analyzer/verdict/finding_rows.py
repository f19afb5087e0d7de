"""Runs the rules, and makes a row of each claim."""

from sibwatch.dissectors.events import SECOND
from sibwatch.replay.facts import FRAMES_KEPT, Ue
from sibwatch.replay.run import Replay
from sibwatch.result.rows import FindingRow, locate
from sibwatch.route.track import Track
from sibwatch.rules import RULES, Claim, Rule, Severity

from .columns import cell_of, position_at, time_of

_SEVERITY_ORDER = {severity.value: rank for rank, severity in enumerate(Severity)}


def finding_rows(replay: Replay, delays: dict[Ue, int], track: Track | None) -> list[FindingRow]:
    """The most severe first."""
    rows = [_row(rule, claim, replay, delays, track) for rule in RULES.values() for claim in rule.check(replay)]
    return sorted(rows, key=lambda finding: (_SEVERITY_ORDER[finding.severity], finding.frames, finding.rule))


def _row(rule: Rule, claim: Claim, replay: Replay, delays: dict[Ue, int], track: Track | None) -> FindingRow:
    files = replay.account.files
    frame = claim.moment.frame if claim.moment else None
    frames = tuple(sorted(list(dict.fromkeys([frame, *claim.frames] if frame else claim.frames))[:FRAMES_KEPT]))
    plmn, cell_id = cell_of(claim.stay)
    rat = claim.stay.rat if claim.stay else None
    kind, message_id, serial = claim.alert.key if claim.alert else (None, None, None)
    lat, lon = position_at(track, claim.moment)
    return FindingRow(
        rule=rule.name,
        severity=(claim.severity or rule.severity).value,
        message=claim.message,
        frames=frames,
        count=claim.count,
        ue=claim.ue.name if claim.ue else None,
        plmn=plmn,
        cell_id=cell_id,
        sib=rat.sib(kind) if rat and kind is not None else claim.sib,
        message_id=message_id,
        serial_number=serial,
        cause=claim.cause,
        missing=None if claim.missing is None else tuple(claim.missing),
        time=time_of(claim.moment),
        elapsed_s=(claim.moment.elapsed + delays[claim.ue]) / SECOND if claim.moment and claim.ue else None,
        lat=lat,
        lon=lon,
        file_frames=tuple(locate(files, frame) for frame in frames) if len(files) > 1 else None,
        rat=rat.value if rat else None,
        frame=frame,
    )
