"""What a rule is, and what it returns."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, TypeVar

from sibwatch.common.words import cell_name, pair_name
from sibwatch.dissectors.events import Moment
from sibwatch.replay.facts import Alert, Note, Stay, Tally, Ue
from sibwatch.replay.run import Replay


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"
    INFO = "info"


@dataclass(frozen=True)
class Claim:
    """One finding, still in terms of the facts."""

    message: str
    frames: Sequence[int]
    moment: Moment | None = None
    ue: Ue | None = None
    stay: Stay | None = None
    alert: Alert | None = None
    count: int = 1
    severity: Severity | None = None  # if milder than the rule's
    cause: str | None = None
    missing: Sequence[int] | None = None
    sib: int | None = None  # if it is about no alert


# From a replay to claims; or, for a rule of the audit, from one message to its findings.
Check = Callable[[Any], Iterable[Any]]
C = TypeVar("C", bound=Check)


@dataclass(frozen=True)
class Rule:
    name: str
    severity: Severity
    meaning: str
    basis: str
    causes: str
    check: Check


RULES: dict[str, Rule] = {}


def rule(
    name: str, severity: Severity, *, meaning: str, basis: str, causes: str, into: dict[str, Rule] = RULES
) -> Callable[[C], C]:
    def register(check: C) -> C:
        into[name] = Rule(name, severity, meaning, basis, causes, check)
        return check

    return register


def alerts(replay: Replay) -> Iterator[tuple[Ue, Alert]]:
    return ((ue, alert) for ue in replay.ues for alert in ue.alerts)


def noted(replay: Replay, note: Note) -> Iterator[tuple[Ue, Alert, Tally]]:
    return ((ue, alert, alert.notes[note]) for ue, alert in alerts(replay) if note in alert.notes)


def tallied(message: str, ue: Ue, alert: Alert | None, tally: Tally, severity: Severity | None = None) -> Claim:
    return Claim(message, tally.frames, tally.moment, ue, tally.stay, alert, tally.count, severity)


def about_whole(message: str, ue: Ue, alert: Alert) -> Claim:
    """A claim whose evidence is the frames that made the alert whole."""
    assert alert.whole is not None
    frames = [*alert.whole.frames.values(), alert.whole.last.frame]
    return Claim(message, frames, alert.whole.last, ue, alert.whole.stay, alert)


def name(alert: Alert, stay: Stay | None = None) -> str:
    """With the number that its SIB has in this stay, or else in its own."""
    return pair_name((stay or alert.stay).rat.sib(alert.key.kind), alert.key.message_id, alert.key.serial_number)


def place(stay: Stay) -> str:
    return cell_name(stay.cell.plmn, stay.cell.cell_id, stay.rat) if stay.cell else cell_name(None, None)
