"""What a capture could and could not have shown."""

from collections.abc import Iterator

from sibwatch.common.words import counted, listed
from sibwatch.dissectors.errors import CaptureError
from sibwatch.dissectors.events import NO_TIME, SECOND
from sibwatch.dissectors.frame_kinds import RADIO, RRC, Kind
from sibwatch.dissectors.source import Account
from sibwatch.replay.run import Replay
from sibwatch.result.rows import Coverage, FrameCounts
from sibwatch.result.skipped import OTHER_RADIO, skipped_in_words

_NAME_THE_CHANNEL = "If they are bare RRC, name the channel with --channel bcch-dl-sch"


def frame_counts(account: Account) -> FrameCounts:
    skipped = {kind.label: count for kind, count in sorted(account.kinds.items()) if kind not in RRC}
    return FrameCounts(account.total, account.total - sum(skipped.values()), skipped)


def require_lte(account: Account, has_ues: bool) -> None:
    if has_ues or any(kind in RADIO for kind in account.kinds):
        return
    message = f"no LTE frame among {counted(account.total, 'frame')}: {skipped_in_words(frame_counts(account))}"
    if account.kinds[Kind.UNNAMED_CHANNEL]:
        message += f". {_NAME_THE_CHANNEL}"
    raise CaptureError(message)


def coverage(replay: Replay, track_note: str | None) -> Coverage:
    timed = [ue for ue in replay.ues if any(stay.last.time != NO_TIME for stay in ue.stays)]
    return Coverage(
        duration_s=max((ue.stays[-1].last.clock / SECOND for ue in timed), default=None),
        paging=replay.account.messages["paging"] > 0,
        system_information=replay.account.messages["sib1"] + replay.account.messages["si"] > 0,
        other_radio={
            name: replay.account.kinds[kind] for kind, name in OTHER_RADIO.items() if replay.account.kinds[kind]
        },
        notes=tuple(_notes(replay, bool(timed))),
        track_problem=track_note,
    )


def _notes(replay: Replay, timed: bool) -> Iterator[str]:
    messages, kinds = replay.account.messages, replay.account.kinds
    heard_warnings = any(ue.alerts for ue in replay.ues)
    if not messages["sib1"] and not messages["si"]:
        yield (
            "No system information at all, so no warning could have shown. srsENB writes none unless it is built with "
            "WRITE_SIB_PCAP, and a modem logs it only when it reads it."
        )
    elif not messages["sib1"]:
        yield "No SIB1, so cells have no name, a change of cell may go unseen, and scheduling is not checked."
    elif not messages["si"]:
        yield "SIB1 but no other system information, so no warning could have shown."
    elif not heard_warnings and kinds[Kind.BCCH_BCH] and kinds[Kind.LTE_USER_TRAFFIC]:
        yield "If this is a trace from srsUE: it never reads a warning SIB, so none could have shown."
    if not messages["paging"]:
        yield (
            "No paging, so indications are not checked and delays not measured. An idle test cell sends none, and "
            "some loggers leave it out."
        )
    if early := replay.account.out_of_order:
        yield f"The files may be joined in the wrong order: {early[0]} begins before the one before it ends."
    if replay.ues and not timed:
        yield "The frames have no time, so nothing expires and no delay is measured."
    if others := [name for kind, name in OTHER_RADIO.items() if kinds[kind]]:
        yield f"Warnings on {listed(others)} are not analysed."
    if kinds[Kind.UNNAMED_CHANNEL]:
        yield f"Some frames have no known header. {_NAME_THE_CHANNEL}."
