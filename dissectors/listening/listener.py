"""Turns the LTE frames of one receiver into events, a block at a time."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sibwatch.dissectors.containers.block import UNKNOWN, Cursor, Ints, Mask
from sibwatch.dissectors.events import (
    Carrier,
    ClockSet,
    Events,
    Loss,
    Message,
    Moment,
    Origin,
    Rat,
    Sib1,
    Signal,
    SystemInformation,
)
from sibwatch.dissectors.frame_kinds import BROADCAST, SYSTEM_INFORMATION, Kind
from sibwatch.dissectors.rrc import lte
from sibwatch.dissectors.rrc.first_bits import Peek, peek
from sibwatch.dissectors.rrc.layout import LONGEST

from .clock import Clock

Kinds = NDArray[np.uint8]
_Placed = tuple[Ints, NDArray[np.object_]]  # the positions of frames, and the message of each

# Several times faster than Moment(...), which is written in Python.
_new_moment: Callable[[tuple[int, ...]], Any] = partial(tuple.__new__, Moment)


class Listener:
    """The normal, bandwidth-reduced and MBMS channels are separate streams (36.331 5.2.1.1), each for its own UE.

    Paging and signalling go to all of them. Stream 0 is there from the start, and is of the first kind heard.
    """

    def __init__(self, description: str) -> None:
        self.counts: Counter[str] = Counter()
        self._channels: list[Kind] = []
        self._origins = [Origin(description, self.counts)]
        self._clock = Clock()
        self._carrier = [UNKNOWN, UNKNOWN]  # EARFCN, PCI

    def events(self, frames: Cursor) -> Iterator[tuple[Origin, Events]]:
        """Each stream's origin and its events. Frames that turn out to be unreadable are labelled so."""
        block = frames.block
        kind, time = block.kind[frames.rows], block.time[frames.rows]
        clock, jumps = self._clock.advance(time)
        bits = peek(frames)
        jumped = np.flatnonzero(jumps)
        retuned, carriers = self._retunings(frames, BROADCAST.among(kind))
        turns = bits.handover | bits.reestablishment  # frames at which a stay may end
        turns[retuned] = turns[jumped] = True
        # Within one frame, events come in the order of this list.
        placed = [
            _placed(jumped, [ClockSet(step) for step in jumps[jumped].tolist()]),
            _placed(retuned, carriers),
            _each(bits.handover, Signal.HANDOVER),
            _each(bits.reestablishment, Signal.REESTABLISHMENT),
            _each(kind == Kind.FAILED_CRC, Loss.FAILED_CRC),
            *_connection_changes(bits),
            self._decode(frames, bits.flagged_paging, lte.decode_paging),
        ]
        for channel, decode in lte.DECODERS.items():
            placed.append(_news(*self._decode(frames, kind == channel, decode), bits.sib1, turns))
        self.counts["paging"] += int(np.count_nonzero(block.kind[frames.rows] == Kind.PCCH))

        positions, messages = _in_order(placed)
        turns[positions[bits.sib1[positions]]] = True
        for heard, origin in zip(self._streams(kind), self._origins, strict=True):
            own = heard[positions]
            at, events = _in_order([(positions[own], messages[own]), _each(_edges(heard, turns), Signal.HEARD)])
            columns = ((frames.rows[at] + block.first_frame).tolist(), time[at].tolist(), clock[at].tolist())
            yield origin, zip(map(_new_moment, zip(*columns, strict=True)), events.tolist(), strict=True)

    def _streams(self, kind: Kinds) -> list[Mask]:
        """For each stream, the frames that it hears."""
        shared = ~SYSTEM_INFORMATION.among(kind)
        heard = [shared | (kind == channel) for channel in self._channels]
        new = [channel for channel in lte.DECODERS if channel not in self._channels and (kind == channel).any()]
        for first, channel in sorted((int((kind == channel).argmax()), channel) for channel in new):
            heard.append(shared | (kind == channel))
            if self._channels:
                heard[-1][:first] = False
                self._origins.append(replace(self._origins[0]))
            self._origins[-1].channel = channel.label
            self._channels.append(channel)
        return heard or [shared]

    def _retunings(self, frames: Cursor, broadcast: Mask) -> tuple[Ints, list[Message]]:
        """The broadcast frames whose EARFCN or PCI differs from the last that was known."""
        changed = np.zeros(len(frames), bool)
        columns = [frames.block.earfcn[frames.rows], frames.block.pci[frames.rows]]
        for index, values in enumerate(columns):
            known = np.flatnonzero(broadcast & (values != UNKNOWN))
            if len(known):
                changed[known] |= np.diff(values[known], prepend=self._carrier[index]) != 0
                self._carrier[index] = int(values[known[-1]])
        at = np.flatnonzero(changed)
        pairs = zip(columns[0][at].tolist(), columns[1][at].tolist(), strict=True)
        return at, [Carrier(*(None if value == UNKNOWN else value for value in pair)) for pair in pairs]

    def _decode(self, frames: Cursor, mask: Mask, decode: Callable[[bytes], Message]) -> _Placed:
        block, chosen = frames.block, frames.where(mask)
        ends = np.minimum(chosen.end, chosen.start + LONGEST)  # or padding would swell the decoder's cache
        data, spans = block.data, zip(chosen.start.tolist(), ends.tolist(), strict=True)
        messages = [decode(data[start:end]) for start, end in spans]
        counts = Counter(messages)
        for message, count in counts.items():
            if isinstance(message, Sib1):
                self.counts["sib1"] += count
            elif isinstance(message, SystemInformation):
                self.counts["si"] += count
                for warning in message.warnings:
                    self.counts[f"sib{Rat.LTE.sib(warning.key.kind)}"] += count
        positions, placed = _placed(np.flatnonzero(mask), messages)
        if Loss.GARBLED in counts:
            garbled, cut = placed == Loss.GARBLED, block.cut[chosen.rows]
            placed[garbled & cut] = Loss.CUT
            block.kind[chosen.rows[garbled]] = np.where(cut[garbled], Kind.CUT_SHORT, Kind.UNDECODABLE)
        return positions, placed


def _placed(positions: Ints, messages: list[Message]) -> _Placed:
    return positions, np.fromiter(messages, object, len(messages))


def _each(mask: Mask, message: Message) -> _Placed:
    positions = np.flatnonzero(mask)
    return positions, np.full(len(positions), message, object)


def _in_order(placed: list[_Placed]) -> _Placed:
    positions, messages = (np.concatenate(column) for column in zip(*placed, strict=True))
    order = np.argsort(positions, kind="stable")
    return positions[order], messages[order]


def _connection_changes(bits: Peek) -> list[_Placed]:
    telling = np.flatnonzero(bits.connected | bits.idle)
    changed = np.zeros(len(bits.idle), bool)
    changed[telling] = np.diff(bits.connected[telling].astype(int), prepend=-1) != 0
    return [_each(changed & bits.connected, Signal.CONNECTED), _each(changed & bits.idle, Signal.IDLE)]


def _news(positions: Ints, messages: NDArray[np.object_], is_sib1: Mask, turns: Mask) -> _Placed:
    """Leaves out SI with no warning, and all but the first and last of a run of one SIB1 with no turn in it."""
    telling = messages != lte.NO_WARNING
    at = np.flatnonzero(is_sib1[positions] & (messages != Loss.GARBLED) & (messages != Loss.CUT))
    turns_before = np.searchsorted(np.flatnonzero(turns), positions[at], "right")
    same_as_next = (messages[at[:-1]] == messages[at[1:]]) & (np.diff(turns_before) == 0)
    telling[at[1:-1]] = ~(same_as_next[:-1] & same_as_next[1:])
    return positions[telling], messages[telling]


def _edges(heard: Mask, turns: Mask) -> Mask:
    """Most frames give no event. Those that may be the first or last of a stay have to show when that was."""
    at = np.flatnonzero(heard)
    edge = np.zeros(len(heard), bool)
    edge[at[:-1]] = turns[at[1:]]
    edge[at[:1]] = edge[at[-1:]] = True
    return edge
