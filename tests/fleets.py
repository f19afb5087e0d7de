"""Drives for the audit, and the records of what was sent. Times are seconds from the start of 2026."""

from datetime import UTC, datetime, timedelta
from functools import cache
from typing import NamedTuple

import wire
from support import FLOOD, TEXT

from sibwatch import Scenario

START = datetime(2026, 1, 1, tzinfo=UTC)


class Air(NamedTuple):
    """A message that a cell sends every so often."""

    start: float = 0
    end: float = 10**6
    every: float = 10
    text: str | None = TEXT
    pair: tuple = FLOOD
    send: tuple = (0, 1)


@cache
def frame(method, *arguments, **options):
    scenario = Scenario().nr() if options.pop("nr", False) else Scenario()
    return tuple(map(bytes, getattr(scenario, method)(*arguments, **options).packets()))


def stay(start, end, cell_id, *airs, **cell):
    """Each frame with its time. SIB1 comes every 10 s, and lists a warning SIB only for each repetition."""
    frames = [(time, *frame("sib1", cell_id=cell_id, **cell)) for time in range(start, end + 1, 10)]
    for index, air in enumerate(airs):
        sib = 10 if air.text is None else 8 if cell.get("nr") else 12
        options = {} if air.text is None else {"text": air.text, "segments": 2, "send": air.send}
        parts = [*frame("sib1", sib, cell_id=cell_id, **cell), *frame(f"sib{sib}", *air.pair, **options)]
        for time in range(air.start, min(air.end, end), air.every):
            frames += [(time + 0.5 + index + n / 10, part) for n, part in enumerate(parts) if time >= start]
    return sorted(frames)


def drive(*stays):
    packets = (wire.packet(data, round((wire.START + time) * 10**6)) for frames in stays for time, data in frames)
    return wire.section() + wire.interface(228) + b"".join(packets)


def iso(second):
    return (START + timedelta(seconds=second)).isoformat()


def info(text=TEXT, expires=600, language="en", circle="", **parameters):
    extra = "".join(
        f"<parameter><valueName>{k}</valueName><value>{v}</value></parameter>" for k, v in parameters.items()
    )
    fields = f"<language>{language}</language><expires>{iso(expires)}</expires><description>{text}</description>"
    return f"<info>{fields}{extra}<area><circle>{circle}</circle></area></info>"


def cap(*infos, sent=0, name="a", kind="Alert", refers_to=None):
    references = f"<references>x@example.org,{refers_to},{iso(0)}</references>" if refers_to else ""
    head = f"<identifier>{name}</identifier><sender>x@example.org</sender>"
    head += f"<sent>{iso(sent)}</sent><msgType>{kind}</msgType>"
    return f'<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">{head}{references}{"".join(infos)}</alert>'


def standing_at(lat, lon):
    return "time,lat,lon\n" + "".join(f"{iso(second)},{lat},{lon}\n" for second in range(0, 900, 60))
