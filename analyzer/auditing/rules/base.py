"""What the audit's rules share."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from pathlib import PurePath

from sibwatch.auditing.phones import Phone, Visit
from sibwatch.common.words import cell_name, clock_range
from sibwatch.dissectors.events import EPOCH, NO_TIME
from sibwatch.rules.base import Rule, Severity, rule

AUDIT_RULES: dict[str, Rule] = {}
audit_rule = partial(rule, into=AUDIT_RULES)


@dataclass(frozen=True)
class Claim:
    message: str
    visit: Visit | None = None
    frames: Sequence[int] = ()
    time: int = NO_TIME
    severity: Severity | None = None  # if it is not the rule's
    count: int = 1
    cause: str | None = None
    missing: Sequence[int] | None = None
    rule: str | None = None  # if it passes on a finding of analyze
    sib: int | None = None


def place(visit: Visit) -> str:
    return cell_name(visit.cell.plmn, visit.cell.cell_id, visit.rat) if visit.cell else cell_name(None, None)


def who(phone: Phone) -> str:
    return f"{phone.row.ue} of {PurePath(phone.capture).name}"


def between(start: int, end: int) -> str:
    return clock_range(EPOCH + timedelta(microseconds=start), EPOCH + timedelta(microseconds=end))


def sentence(text: str) -> str:
    return text[0].upper() + text[1:]
