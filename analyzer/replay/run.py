"""Replays every UE of a recording."""

from collections import Counter
from dataclasses import dataclass
from itertools import chain

from sibwatch.dissectors.listener import Listener
from sibwatch.dissectors.stream import Stream

from ..options import Options
from .camping import Camping
from .facts import Ue


@dataclass(frozen=True)
class Replay:
    stream: Stream  # used up: it now holds the account of the frames
    ues: list[Ue]  # in the order first heard
    messages: Counter[str]


def replay(stream: Stream, options: Options) -> Replay:
    campers: dict[tuple[Listener, int], Camping] = {}
    for listener, number, events in stream.batches():
        if (listener, number) not in campers:
            events = iter(events)
            first = next(events)
            campers[listener, number] = Camping(Ue(listener.description), first[0], options)
            events = chain([first], events)
        campers[listener, number].hear(events)

    for (listener, number), camper in campers.items():
        camper.finish()
        camper.ue.pages = listener.counts["paging"]
        camper.ue.channel = listener.streams[number].label if listener.streams else None
    ues = sorted((camper.ue for camper in campers.values()), key=lambda ue: ue.stays[0].first.frame)
    for index, ue in enumerate(ues, 1):
        ue.name = f"ue{index}"
    return Replay(stream, ues, sum((listener.counts for listener in stream.listeners.values()), Counter()))
