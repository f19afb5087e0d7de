"""The timeline: an overview for each UE, and close-ups where an alert is too brief to see in it."""

from datetime import datetime
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sibwatch.dissectors.errors import InputError
from sibwatch.dissectors.events import NO_TIME, SECOND, as_microseconds
from sibwatch.outputs.sentences import verdict
from sibwatch.replay.log import Step
from sibwatch.result.rows import LOST, Result, is_primary

from . import style
from .lanes import Panel
from .receptions import without_late_discard

MOST_UES, MOST_CLOSE_UPS = 6, 2
_CLOSE_UP_STEPS = 24


def plot_timeline(result: Result, start: Any = None, end: Any = None) -> Figure:
    if not len(result.steps):
        return style.notice(result, verdict(result), style.why_no_steps(result))
    first, last = 0.0, float(result.frames.total)
    if style.is_timed(result):
        last = max(stay.elapsed_s + stay.duration_s for stay in result.stays)
    margin = (last - first) * 0.015 or 0.5
    low = first - margin if start is None else _position(result, start)
    high = last + margin if end is None else _position(result, end)
    if not low < high or low > last or high < first:
        raise InputError(
            f"the range is empty: the capture runs from 0 to {last:g}, and {low:g} to {high:g} was asked for"
        )

    troubled = {finding.ue for finding in result.findings if finding.severity != "info"}
    ues = sorted(result.ues, key=lambda ue: ue.ue not in troubled)[:MOST_UES]
    panels = []
    for ue in (ue for ue in result.ues if ue in ues):
        panels.append(Panel(result, ue.ue, low, high, f"{ue.ue}, {ue.source}" if len(result.ues) > 1 else ""))
    if start is None and end is None:
        panels += _close_ups(result, high - low)

    more = f" ({len(ues)} of {len(result.ues)} UEs shown)" if len(ues) < len(result.ues) else ""
    figure = style.picture(result, verdict(result) + more, 1.0 + sum(panel.height for panel in panels))
    grid = figure.subplots(len(panels), squeeze=False, height_ratios=[panel.height - 0.7 for panel in panels])
    for panel, axes in zip(panels, grid[:, 0], strict=True):
        panel.draw(axes)
    scheduled = (result.steps["step"] == Step.SCHEDULE).any()
    style.legend(figure, *[Patch(color=style.SKY, label="listed in SIB1")] * bool(scheduled))
    return figure


def _position(result: Result, when: float | datetime | str | np.datetime64) -> float:
    if isinstance(when, np.datetime64):
        when = str(when)
    if not isinstance(when, datetime | str):
        return float(when)
    timed = result.steps[result.steps["time"] != NO_TIME]
    try:
        moment = datetime.fromisoformat(when) if isinstance(when, str) else when
    except ValueError as error:
        raise InputError(f"{when!r} is not a time like 2026-01-31T12:00:00") from error
    if not len(timed):
        raise InputError("the capture has no times: give the range as frame numbers")
    time = as_microseconds(moment)
    nearest = timed[np.abs(timed["time"] - time).argmin()]  # and so on the right side of any clock jump
    return float((nearest["elapsed"] + time - nearest["time"]) / SECOND)


def _close_ups(result: Result, whole_range: float) -> list[Panel]:
    """Of the first lost alerts, or else of the first that has segments."""
    lost = [index for index, alert in enumerate(result.alerts) if alert.status in LOST]
    panels: list[Panel] = []
    segmented = [index for index, alert in enumerate(result.alerts) if not is_primary(alert)]
    for index in lost[:20] or segmented[:1]:
        alert = result.alerts[index]
        own = without_late_discard(result.steps[result.steps["alert"] == index][:_CLOSE_UP_STEPS])
        x = style.positions(result, own[own["frame"] <= (alert.delivered_frame or np.inf)])
        # What comes after a long pause would squeeze the rest again.
        pauses = np.flatnonzero(np.diff(x) > whole_range / 5)
        x = x[: pauses[0] + 1] if len(pauses) else x
        page = style.positions(result, result.steps[result.steps["frame"] == alert.paging_frame][:1])
        low, high = min([x[0], *page[page > x[0] - whole_range / 10]]), x[-1]
        margin = (high - low) * 0.15 or 0.5
        covered = any(panel.ue == alert.ue and panel.low <= x[0] <= panel.high for panel in panels)
        if high - low + 2 * margin < whole_range / 4 and not covered and len(panels) < MOST_CLOSE_UPS:
            title = f"Close-up: {style.alert_name(alert)}" + f", {alert.ue}" * (len(result.ues) > 1)
            panels.append(Panel(result, alert.ue, low - margin, high + margin, title))
    return panels
