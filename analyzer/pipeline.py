"""One capture from its bytes to its result."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sibwatch.dissectors.recording import Recording, Source
from sibwatch.dissectors.stream import Stream

from .options import Options
from .replay.run import replay
from .result import Result
from .route.track import Track
from .summary import summarise


def run(
    source: Source,
    options: Options,
    track: Track | None = None,
    on_read: Callable[[int], object] | None = None,
    with_timeline: bool = True,
) -> Result:
    with _no_garbage_collection():
        return summarise(replay(Stream(Recording(source, on_read)), options), source, track, with_timeline)


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """A replay leaves no cycles behind until it ends, so the collector would only rescan a growing result."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
