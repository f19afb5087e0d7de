"""What a capture could and could not have shown."""

from collections import Counter
from collections.abc import Iterator

from sibwatch.dissectors.errors import CaptureError
from sibwatch.dissectors.events import NO_TIME, SECOND
from sibwatch.dissectors.kinds import FIRST_LTE, FIRST_RRC, Kind
from sibwatch.dissectors.stream import Stream

from .replay.run import Replay
from .result import Coverage, FrameCounts
from .wording import counted, listed

_OTHER_RADIO = {Kind.NR: "NR", Kind.NB_IOT: "NB-IoT", Kind.UMTS: "UMTS", Kind.GSM: "GSM"}
_SKIPPED = _OTHER_RADIO | {
    Kind.NOT_LTE: "other traffic",
    Kind.NOT_A_PACKET: "not a packet",
    Kind.UNKNOWN_LINK_TYPE: "an unsupported link type",
    Kind.UNNAMED_CHANNEL: "a private link type with no known header",
    Kind.MALFORMED: "a broken header",
    Kind.CUT_SHORT: "cut by the snap length",
    Kind.ICMP: "ICMP",
    Kind.SECOND_COPY: "a second copy",
    Kind.IP_FRAGMENT: "an IP fragment",
    Kind.MODEM_LOG: "a modem's own log",
    Kind.LTE_NAS: "NAS",
    Kind.LTE_USER_TRAFFIC: "users' MAC traffic",
    Kind.FAILED_CRC: "failed CRC",
    Kind.UNDECODABLE: "not valid RRC",
}
_BY_LABEL = {kind.label: words for kind, words in _SKIPPED.items()}
_NAME_THE_CHANNEL = "If they are bare RRC, name the channel with --channel bcch-dl-sch"


def frame_counts(stream: Stream) -> FrameCounts:
    skipped = {kind.label: count for kind, count in sorted(stream.kinds.items()) if kind < FIRST_RRC}
    return FrameCounts(stream.recording.total, stream.recording.total - sum(skipped.values()), skipped)


def skipped_in_words(frames: FrameCounts) -> str:
    return ", ".join(f"{_BY_LABEL[label]} ({count:,})" for label, count in Counter(frames.skipped).most_common())


def require_lte(stream: Stream) -> None:
    if stream.listeners or any(kind >= FIRST_LTE for kind in stream.kinds):
        return
    message = f"no LTE frame among {counted(stream.recording.total, 'frame')}: {skipped_in_words(frame_counts(stream))}"
    if stream.kinds[Kind.UNNAMED_CHANNEL]:
        message += f". {_NAME_THE_CHANNEL}"
    raise CaptureError(message)


def coverage(replay: Replay, track_note: str | None) -> Coverage:
    timed = [ue for ue in replay.ues if any(stay.last.time != NO_TIME for stay in ue.stays)]
    return Coverage(
        duration_s=max((ue.stays[-1].last.clock / SECOND for ue in timed), default=None),
        paging=replay.messages["paging"] > 0,
        system_information=replay.messages["sib1"] + replay.messages["si"] > 0,
        other_radio={
            name: replay.stream.kinds[kind] for kind, name in _OTHER_RADIO.items() if replay.stream.kinds[kind]
        },
        notes=tuple(_notes(replay, bool(timed))),
        track_problem=track_note,
    )


def _notes(replay: Replay, timed: bool) -> Iterator[str]:
    messages, kinds = replay.messages, replay.stream.kinds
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
    if early := replay.stream.recording.out_of_order:
        yield f"The files may be joined in the wrong order: {early[0]} begins before the one before it ends."
    if replay.ues and not timed:
        yield "The frames have no time, so nothing expires and no delay is measured."
    if others := [name for kind, name in _OTHER_RADIO.items() if kinds[kind]]:
        yield f"Warnings on {listed(others)} are not analysed."
    if kinds[Kind.UNNAMED_CHANNEL]:
        yield f"Some frames have no known header. {_NAME_THE_CHANNEL}."
