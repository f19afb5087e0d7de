"""The audit's answer in words, for the terminal and the page."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import PurePath

from sibwatch.auditing.rows import AuditFindingRow, AuditResult, MessageRow, OperatorRow
from sibwatch.auditing.rules.cells import UNKNOWN_REACH, UNKNOWN_REPETITION
from sibwatch.common.words import cell_name, clock_range, counted, duration, listed, numbered

from .sentences import level, tally

_OF_A_CELL = {
    "silent-cell": "was silent on",
    "partial-cell": "never sent {} of",
    "listed-not-heard": "lists a SIB that it does not send, for",
    "outside-si-window": "sends outside its SI window:",
    "broadcast-after-end": "went on after the end of",
}
_OF_A_UE = {"missed-alert": "never heard", "undelivered-alert": "heard only part of", "late-alert": "was late with"}
_OF_A_MESSAGE = {
    "text-differs": "The text on the air is not the one that was sent",
    "area-differs": "The area on the air is not the one that was sent",
    "not-watched": "No capture covers",
}
_SOURCES = {
    "heard": "as heard",
    "cap": "from CAP",
    "toml": "from TOML",
    "s1ap": "from S1AP",
    "ngap": "from NGAP",
    "sbcap": "from SBc-AP",
}


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong with one cell, one UE or the record, over all the messages that it touches."""

    words: str
    findings: list[AuditFindingRow]

    @property
    def severity(self) -> str:
        return self.findings[0].severity


def faults(audit: AuditResult) -> list[Fault]:
    """The most severe first, and of those the cells."""
    groups: dict[tuple[str, str, str], list[AuditFindingRow]] = defaultdict(list)
    for finding in (finding for finding in audit.findings if finding.severity != "info"):
        if finding.rule in _OF_A_CELL:
            verb = _OF_A_CELL[finding.rule].format(numbered("segment", finding.missing or ()))
            subject = cell_name(finding.plmn, finding.cell_id, finding.rat)
            words = f"{subject[0].upper()}{subject[1:]} {verb}"
        elif finding.rule in _OF_A_UE:
            verb = _OF_A_UE[finding.rule] if finding.missing or finding.rule != "undelivered-alert" else "had to reject"
            words = f"{ue_name(finding.capture, finding.ue, finding.plmn)} {verb}"
        else:
            words = _OF_A_MESSAGE[finding.rule] + ":" * (finding.rule != "not-watched")
        groups[finding.severity, finding.rule, words].append(finding)
    order = [*_OF_A_CELL, *_OF_A_UE, *_OF_A_MESSAGE]
    keys = sorted(groups, key=lambda key: (key[0] != "error", order.index(key[1]), key[2]))
    return [Fault(f"{key[2]} {listed(list(dict.fromkeys(f.label for f in groups[key])))}", groups[key]) for key in keys]


def ue_name(capture: str | None, ue: str | None, plmn: str | None) -> str:
    return f"{ue} of {PurePath(capture or '').name}" + (f", on {plmn}," if plmn else "")


def cells_at_fault(audit: AuditResult) -> set[tuple[str | None, str | None, int | None]]:
    return {(f.rat, f.plmn, f.cell_id) for f in audit.findings if f.severity != "info" and f.rule in _OF_A_CELL}


def verdict(audit: AuditResult) -> str:
    if not audit.messages:
        return "no message was heard, and no record names one"
    cells, at_fault = {(row.rat, row.plmn, row.cell_id) for row in audit.broadcasts}, cells_at_fault(audit)
    without = {
        (f.capture, f.ue)
        for f in audit.findings
        if f.severity != "info" and f.rule in ("missed-alert", "undelivered-alert")
    }
    parts = [counted(len(audit.messages), "message")]
    parts.append(
        f"{len(at_fault):,} of {counted(len(cells | at_fault), 'cell')} at fault" if cells else "no cell was watched"
    )
    if without:
        parts.append(f"{len(without):,} of {counted(len(audit.phones), 'UE')} went without one")
    return f"{', '.join(parts)}; {tally(audit.findings)}"


def message_title(message: MessageRow, plmns: Iterable[str]) -> str:
    parts = [] if message.message_id is None else [f"{message.message_id} {level(message.message_id, plmns)}"]
    if message.text is None and message.warning_type:
        parts.append(f"ETWS alarm, {message.warning_type}")
    parts += [message.language] if message.language else []
    parts += [f"updates {message.updates}"] if message.updates else []
    return ", ".join(parts) or "never heard"


def message_time(message: MessageRow) -> str:
    when = (
        clock_range(message.start_time, message.end_time)
        if message.start_time and message.end_time
        else "no usable time"
    )
    return f"{when}, {_SOURCES[message.source]}"


def operator_name(row: OperatorRow, with_rat: bool) -> str:
    return f"{row.plmn} {row.rat.upper()}" if with_rat else row.plmn


def cells_in_words(row: OperatorRow) -> str:
    others = {
        "silent": row.cells_silent,
        "partial": row.cells_partial,
        "announced only": row.cells_announced,
        "too brief": row.cells_too_brief,
    }
    total = row.cells_complete + sum(others.values())
    return ", ".join(
        [
            f"{row.cells_complete:,} of {counted(total, 'cell')} carried it",
            *(f"{n:,} {name}" for name, n in others.items() if n),
        ]
    )


def ues_in_words(row: OperatorRow) -> str:
    others = {
        "missed it": row.ues_missed,
        "incomplete": row.ues_incomplete,
        "not due": row.ues_not_due,
        "unknown": row.ues_unknown,
    }
    total = row.ues_delivered + sum(others.values())
    if not total:
        return "no UE of its own"
    words = [
        f"{row.ues_delivered:,} of {counted(total, 'UE')} got it",
        *(f"{n:,} {name}" for name, n in others.items() if n),
    ]
    if row.max_latency_s is not None:
        words[0] += f" within {duration(row.max_latency_s)}"
    return ", ".join(words)


def open_questions(audit: AuditResult) -> Iterator[str]:
    """What the captures could not decide, and how to settle it."""
    undecided = {
        cause: {(f.rat, f.plmn, f.cell_id) for f in audit.findings if f.rule == "silent-cell" and f.cause == cause}
        for cause in (UNKNOWN_REACH, UNKNOWN_REPETITION)
    }
    if count := len(undecided[UNKNOWN_REACH]):
        yield (
            f"{counted(count, 'silent cell')} may be outside the area. To settle it, give --everywhere if every cell "
            "should have sent it, or else a record with --sent and a track."
        )
    if count := len(undecided[UNKNOWN_REPETITION]):
        yield f"{counted(count, 'silent cell')} may have been between two repetitions. To settle it, give --wait."
    for state, words in (
        ("too-brief", "watched too briefly to tell"),
        ("announced", "announced a message that the modem did not log"),
    ):
        if cells := {(row.rat, row.plmn, row.cell_id) for row in audit.broadcasts if row.state == state}:
            was = ("was " if len(cells) == 1 else "were ") * (state == "too-brief")
            yield (
                f"{counted(len(cells), 'cell')} {was}{words}"
                + ", for one message or more." * (len(audit.messages) > 1)
                + "." * (len(audit.messages) == 1)
            )
    yield from audit.notes
