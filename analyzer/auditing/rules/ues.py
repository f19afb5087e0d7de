"""UEs that did not get a message, or got it late."""

from bisect import bisect_right
from collections.abc import Iterator

from sibwatch.auditing.phones import Phone, Visit
from sibwatch.auditing.rows import INCOMPLETE, MISSED
from sibwatch.auditing.verdicts import Verdicts
from sibwatch.common.words import duration, listed
from sibwatch.dissectors.events import NO_TIME, SECOND, as_microseconds
from sibwatch.result.rows import key_of
from sibwatch.rules.base import Severity

from .base import Claim, audit_rule, place, who
from .cells import UNKNOWN_REACH, UNKNOWN_REPETITION

PRIMARY_DEADLINE = 4 * SECOND


@audit_rule(
    "missed-alert",
    Severity.ERROR,
    meaning="A UE never heard the message, and watched a cell that was silent on it. It is only info if no such cell "
    "is known to have been due, or if the operator's repetition is unknown; `cause` is then as in `silent-cell`.",
    basis="The UE's own watches.",
    causes="Those of `silent-cell`.",
)
def missed_alert(verdicts: Verdicts) -> Iterator[Claim]:
    for ue in (ue for ue in verdicts.ues if ue.row.state == MISSED):
        due = [watch for watch in ue.silent if verdicts.expected(watch.visit)]
        sure = [watch for watch in due if not verdicts.watching.repetition_is_unknown(watch.visit.plmns)]
        watches = sure or due or ue.silent
        longest = max(watches, key=lambda watch: watch.end - watch.start)
        cause = None if sure else UNKNOWN_REPETITION if due else UNKNOWN_REACH
        cells = listed(list(dict.fromkeys(place(watch.visit) for watch in watches)), 3)
        doubt = {
            None: "",
            UNKNOWN_REACH: " It may have been outside the area.",
            UNKNOWN_REPETITION: " It may have left before the next repetition.",
        }
        message = (
            f"{who(ue.phone)} never heard {verdicts.label}. It spent "
            f"{duration(sum(w.end - w.start for w in watches) / SECOND)} in {cells}, with no sign of it.{doubt[cause]}"
        )
        middle = (longest.start + longest.end) // 2
        yield Claim(message, longest.visit, longest.frames, middle, Severity.INFO if cause else None, cause=cause)


@audit_rule(
    "undelivered-alert",
    Severity.ERROR,
    meaning="A UE heard the message, and it was not delivered. The severity, `cause` and `missing` are those of the "
    "worst finding that `analyze` gives on that alert. An ETWS test that the UE discards raises nothing.",
    basis="The replay of that UE.",
    causes="Those of `missing-segment`, `dcs-missing` and `draft-encoding`.",
)
def undelivered_alert(verdicts: Verdicts) -> Iterator[Claim]:
    for ue in (ue for ue in verdicts.ues if ue.row.state == INCOMPLETE):
        shares = [share for share in verdicts.message.shares if share.hearing.phone is ue.phone]
        keys = {key_of(share.hearing.alert) for share in shares if share.hearing.alert.status != "discarded-test"}
        own = [finding for finding in ue.phone.findings if key_of(finding) in keys]
        if worst := min(own, key=lambda f: (f.severity != "error", f.rule != "missing-segment"), default=None):
            message = f"{who(ue.phone)} heard {verdicts.label}, and did not get it ({worst.rule}). {worst.message}"
            time = as_microseconds(worst.time) if worst.time else NO_TIME
            visit = _visit_of(ue.phone, worst.frames[0])
            yield Claim(
                message, visit, worst.frames, time, Severity(worst.severity), cause=worst.cause, missing=worst.missing
            )


@audit_rule(
    "late-alert",
    Severity.WARNING,
    meaning="From the message's start to its delivery took longer than `--deadline`, and the UE was in no cell that "
    "was not due. With no `--deadline`, only an ETWS primary from a core-network request has one, of 4 s. The figure "
    "rests on two clocks: the record's, or another UE's, and this capture's.",
    basis="22.268 5.2: an ETWS primary reaches the phone within 4 s of reaching the operator.",
    causes="Clocks that are not in step; a long paging cycle or SI period; a slow broadcast centre.",
)
def late_alert(verdicts: Verdicts) -> Iterator[Claim]:
    requested_primary = any(order.from_core and order.warning_type for order in verdicts.message.orders)
    deadline = PRIMARY_DEADLINE if verdicts.deadline is None and requested_primary else verdicts.deadline
    for ue in verdicts.ues:
        latency, frame = ue.row.latency_s, ue.row.delivered_frame
        if deadline is None or latency is None or frame is None or latency * SECOND <= deadline:
            continue
        start = verdicts.start or 0
        delivered = start + round(latency * SECOND)
        visits = [
            visit
            for visit in ue.phone.visits
            if visit.cell and visit.end >= start and NO_TIME < visit.start <= delivered
        ]
        if all(verdicts.expected(visit) is not False for visit in visits):
            message = (
                f"{who(ue.phone)} got {verdicts.label} {duration(latency)} after its start, where the deadline is "
                f"{duration(deadline / SECOND)}. That rests on two clocks: check first that they are in step."
            )
            yield Claim(message, _visit_of(ue.phone, frame), [frame], delivered)


def _visit_of(phone: Phone, frame: int) -> Visit:
    return phone.visits[max(bisect_right(phone.visits, frame, key=lambda visit: visit.first_frame) - 1, 0)]
