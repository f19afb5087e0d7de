"""Messages, each at the position of its frame among the frames of a block."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sibwatch.dissectors.containers.block import Ints, Mask
from sibwatch.dissectors.events import Message


class Placed(NamedTuple):
    positions: Ints
    messages: NDArray[np.object_]

    def where(self, mask: Mask) -> "Placed":
        return Placed(self.positions[mask], self.messages[mask])


def placed(positions: Ints, messages: Sequence[Message]) -> Placed:
    return Placed(positions, np.fromiter(messages, object, len(messages)))


def each(mask: Mask, message: Message) -> Placed:
    positions = np.flatnonzero(mask)
    return placed(positions, [message] * len(positions))


def in_order(parts: Sequence[Placed]) -> Placed:
    """Within one frame, messages keep the order of `parts`."""
    positions, messages = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(positions, kind="stable")
    return Placed(positions[order], messages[order])


def ends_of_runs(positions: Ints, values: Ints, breaks: Mask) -> Mask:
    """Of each run of one value with no break in it, only the first and the last tell anything."""
    breaks_before = np.searchsorted(np.flatnonzero(breaks), positions, "right")
    same_as_next = (np.diff(values) == 0) & (np.diff(breaks_before) == 0)
    ends = np.ones(len(positions), bool)
    ends[1:-1] = ~(same_as_next[:-1] & same_as_next[1:])
    return ends
