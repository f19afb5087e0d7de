"""The layers above RRC: is this message a new alert, or one that the UE already has (23.041 8.2)?"""

from collections.abc import Hashable
from dataclasses import dataclass, field
from itertools import chain

from sibwatch.dissectors.content import area
from sibwatch.dissectors.content.identifiers import ETWS_TEST, scope, warning_type_name
from sibwatch.dissectors.errors import CaptureError
from sibwatch.dissectors.events import SECOND, Key, Moment

from ..options import Options
from .facts import Alert, Attempt, Note, Payload, Span, Status, Stay, Tally, Ue
from .log import Step

MAX_ALERTS = 250_000
_HOUR = 3600 * SECOND
_JAPAN = ("440", "441")
_LOSSES = {
    Step.CELL_CHANGE: Note.LOST_TO_STAY_END,
    Step.ID_CHANGE: Note.LOST_TO_OTHER_PAIR,
    Step.EXPIRED: Note.LOST_TO_EXPIRY,
}


@dataclass(slots=True)
class _History:
    """The alerts under one SIB, identifier and serial number in one PLMN."""

    window: int
    undelivered: Alert | None = None
    failure_patterns: set[Hashable] = field(default_factory=set)
    delivered: list[Alert] = field(default_factory=list)
    by_region: dict[Hashable, Alert] = field(default_factory=dict)
    by_content: dict[Hashable, Alert] = field(default_factory=dict)

    def remembers(self, alert: Alert | None, now: Moment) -> bool:
        return bool(alert and alert.whole and now.clock - alert.whole.last.clock <= self.window)


class Inbox:
    def __init__(self, ue: Ue, options: Options) -> None:
        self._ue = ue
        self._options = options
        self._histories: dict[tuple[Key, str | None], _History] = {}

    def accept(self, attempt: Attempt, payload: Payload) -> Step:
        """Takes a whole message."""
        history, now = self._history(attempt), attempt.last
        if refusal := self._refusal(attempt, payload):
            alert = self._repeated_alert(history, attempt) or self._undelivered(history, attempt)
            self._file(alert, attempt)
            if alert.status is Status.INCOMPLETE:
                self._complete(alert, refusal, attempt, payload)
            return Step[refusal.name]

        region = _region(attempt)
        known = history.by_region.get(region)
        remembered = history.remembers(known, now)
        if not remembered and history.delivered and not self._options.honour_scope:
            # Outside the serial number's scope, only the same content is the same alert.
            latest = history.delivered[-1]
            known = latest if latest.payload == payload else history.by_content.get(_gist(attempt.key, payload))
            remembered = history.remembers(known, now)
        if known and remembered:
            history.by_region[region] = known
            self._file(known, attempt)
            if known.payload == payload or _says_the_same(known, payload):
                _tally(known, Note.DUPLICATE, attempt.stay, now).add(now.frame)
                return Step.DUPLICATE
            _tally(known, Note.OTHER_CONTENT, attempt.stay, now).add(*attempt.frames.values(), now.frame)
            return Step.CONFLICTING_DUPLICATE

        if history.undelivered and _is_another_regions(history.undelivered, region, payload):
            history.undelivered = None
        alert = self._undelivered(history, attempt)
        self._file(alert, attempt)
        self._complete(alert, Status.DELIVERED, attempt, payload)
        for plmn in attempt.stay.networks[:1]:
            self._histories.setdefault((attempt.key, plmn), history)
        history.undelivered = None
        history.delivered.append(alert)
        history.by_region[region] = history.by_content[_gist(attempt.key, payload, alert)] = alert
        return Step.DELIVERED

    def abandon(self, attempt: Attempt, reason: Step | None, moment: Moment) -> None:
        """Takes note of a buffer that never became whole."""
        history = self._history(attempt)
        alert = self._repeated_alert(history, attempt) or self._undelivered(history, attempt)
        self._file(alert, attempt)
        if alert.status is not Status.INCOMPLETE:
            return
        attempt.ended_by, attempt.end = reason, moment
        alert.failure_count += 1
        pattern = (alert, attempt.stay, frozenset(attempt.segments), reason)
        if pattern not in history.failure_patterns:
            history.failure_patterns.add(pattern)
            alert.failures.append(attempt)
        if reason is not None:
            _tally(alert, _LOSSES[reason], attempt.stay, moment).add(*attempt.frames.values(), moment.frame)
            attempt.stay.receptions.add(moment, reason, attempt.number)

    def is_repeat(self, attempt: Attempt) -> bool:
        return self._repeated_alert(self._history(attempt), attempt) is not None

    def _refusal(self, attempt: Attempt, payload: Payload) -> Status | None:
        # 36.331 5.7.4: a SIB that lacks a conditionally mandatory field counts as absent.
        if (attempt.notes and Note.DRAFT in attempt.notes) or (payload.data is not None and payload.dcs is None):
            return Status.REJECTED
        test_type = payload.warning_type is not None and warning_type_name(payload.warning_type) == "test"
        if (test_type or attempt.key.message_id == ETWS_TEST) and not self._options.test_ue:
            return Status.DISCARDED_TEST
        return None

    def _history(self, attempt: Attempt) -> _History:
        """A cell is in every PLMN that it lists. What was heard before any SIB1 may be from any PLMN."""
        key, networks = attempt.key, attempt.stay.networks
        found = None
        for plmn in networks:
            history = self._histories.get((key, plmn))
            if history and (found is None or _latest_delivery(history) > _latest_delivery(found)):
                found = history
        if found:
            return found
        home = networks[0] if networks else None
        history = self._histories.pop((key, None), None) or _History(0)
        if self._options.duplicate_window_s is None:
            history.window = _HOUR if home and home.startswith(_JAPAN) else 24 * _HOUR
        else:
            history.window = round(self._options.duplicate_window_s * SECOND)
        self._histories[key, home] = history
        return history

    def _repeated_alert(self, history: _History, attempt: Attempt) -> Alert | None:
        """The delivered alert of which these segments are a repeat."""
        elsewhere = [] if self._options.honour_scope else history.delivered[-8:]
        same_content = (alert for alert in elsewhere if _is_part_of(attempt, alert.payload))
        candidates = filter(None, chain([history.by_region.get(_region(attempt))], same_content))
        return next((alert for alert in candidates if attempt.first.clock - alert.last.clock <= history.window), None)

    def _undelivered(self, history: _History, attempt: Attempt) -> Alert:
        if history.undelivered is None:
            alerts = self._ue.alerts
            if len(alerts) == MAX_ALERTS:
                raise CaptureError(f"one UE hears more alerts than the limit of {MAX_ALERTS:,}")
            first, stay, earlier = attempt.first, attempt.stay, history.by_region.get(_region(attempt))
            renewed = earlier is not None and _is_part_of(attempt, earlier.payload)
            history.undelivered = Alert(len(alerts), attempt.key, first, stay, first, stay, attempt.listening, renewed)
            alerts.append(history.undelivered)
        return history.undelivered

    def _file(self, alert: Alert, attempt: Attempt) -> None:
        """Records that the attempt's frames belong to the alert."""
        self._ue.owners[attempt.number] = alert.number
        stay = attempt.stay
        span = stay.alerts.get(alert)
        if span is None:
            span = stay.alerts[alert] = Span(attempt.first, attempt.last)
            alert.stays.append(stay)
            if alert.status is not Status.DELIVERED:
                alert.stay = stay
        if attempt.first < span.first:
            span.first = attempt.first
            alert.first = min(alert.first, attempt.first)
        if attempt.last >= span.last:
            span.last = alert.last = attempt.last
        for note, tally in attempt.notes.items():
            total = alert.notes.setdefault(note, Tally(stay, tally.moment, tally.detail))
            total.add(*tally.frames, count=tally.count)

    def _complete(self, alert: Alert, status: Status, attempt: Attempt, payload: Payload) -> None:
        alert.status, alert.whole, alert.stay, alert.failures = status, attempt, attempt.stay, []
        alert.payload = payload


def _tally(alert: Alert, note: Note, stay: Stay, moment: Moment) -> Tally:
    return alert.notes.get(note) or alert.notes.setdefault(note, Tally(stay, moment))


def _latest_delivery(history: _History) -> int:
    return history.delivered[-1].first.frame if history.delivered else 0


def _region(attempt: Attempt) -> Hashable:
    """Where the attempt was heard, as finely as its serial number's geographical scope asks."""
    reach, sib1 = scope(attempt.key.serial_number), attempt.stay.sib1
    if reach == "plmn":
        return None
    if sib1 is None:
        return attempt.stay
    return sib1.tac if reach == "tracking-area" else (sib1.cell.plmn, sib1.cell.cell_id)


def _gist(key: Key, payload: Payload, alert: Alert | None = None) -> Hashable:
    """What the user is told, without the padding and security information that may differ between repeats."""
    text = (alert.content if alert else payload.content(key.message_id)).text
    return (payload.data if text is None else text, payload.warning_type and payload.warning_type >> 7)


def _says_the_same(alert: Alert, payload: Payload) -> bool:
    own = alert.payload or Payload()
    # An eNB older than Release 15 sends no area, which is no other message.
    same_area = not (own.area and payload.area) or alert.area.shapes == area.decode(payload.area).shapes
    return same_area and _gist(alert.key, own, alert) == _gist(alert.key, payload)


def _is_part_of(attempt: Attempt, payload: Payload | None) -> bool:
    data = (payload or Payload()).data or b""
    return all(segment.data in data for segment in attempt.segments.values())


def _is_another_regions(lost: Alert, region: Hashable, payload: Payload) -> bool:
    """Outside the serial number's scope, other content is another alert, and does not make up for the lost one."""
    return bool(lost.failures) and not any(_region(a) == region or _is_part_of(a, payload) for a in lost.failures)
