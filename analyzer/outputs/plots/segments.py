"""Segment number against time, for each alert."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from sibwatch.common.words import cell_name
from sibwatch.outputs.sentences import alert_title, leading_alerts
from sibwatch.replay.log import LAST_RECEPTION
from sibwatch.result.rows import Result, is_primary

from . import style
from .receptions import classify, without_late_discard
from .style import GREY, INK, RED, SMALL

MOST_ALERTS, MOST_STEPS = 6, 120
_GAP = {"facecolor": "#FBE9DD", "edgecolor": "#E8A87C", "hatch": "///", "linewidth": 0}


def plot_segments(result: Result) -> Figure:
    segmented = [index for index, alert in enumerate(result.alerts) if not is_primary(alert)]
    if not segmented:
        return style.notice(result, "segments", "No warning that has segments was heard.")
    if not len(result.steps):
        return style.notice(result, "segments", style.why_no_steps(result))
    chosen = [segmented[i] for i in leading_alerts([result.alerts[index] for index in segmented], MOST_ALERTS)]
    title = "segments of " + ("each alert" if chosen == segmented else f"{len(chosen)} of {len(segmented):,} alerts")
    figure = style.picture(result, title, 0.9 + 2.2 * len(chosen))
    grid = figure.subplots(len(chosen), squeeze=False)
    gaps = [_draw(axes, result, index) for index, axes in zip(chosen, grid[:, 0], strict=True)]
    style.legend(figure, *[Patch(label="never heard", **_GAP)] * any(gaps))  # type: ignore[arg-type]
    return figure


def _draw(axes: Axes, result: Result, index: int) -> bool:
    """True if it has a gap."""
    alert = result.alerts[index]
    all_steps = result.steps[result.steps["alert"] == index]
    steps = without_late_discard(all_steps[:MOST_STEPS])
    marks = {name: mask[: len(steps)] for name, mask in classify(all_steps).items()}
    x, number, received = style.positions(result, steps), steps["segment"], steps["step"] <= LAST_RECEPTION
    lacked = (finding.missing for finding in style.problems_of(result, alert) if finding.missing)
    heard = set(all_steps["segment"].tolist())
    missing = [gap for gap in next(lacked, ()) if gap not in heard] if alert.status == "incomplete" else []
    top = max([number.max(), *missing, (alert.segments or 1) - 1])

    style.tidy(axes)
    margin = (x[-1] - x[0]) * 0.06 or 0.5
    style.time_axis(axes, result, x[0] - margin, x[-1] + margin)
    axes.set_ylim(-0.6, top + 0.6 + 0.22 * (top + 1))
    axes.set_yticks([int(n) for n in MaxNLocator(8, integer=True).tick_values(0, max(top, 1)) if 0 <= n <= top])
    axes.set_ylabel("segment", fontsize=SMALL + 0.5, color=GREY)
    words, colour = style.fate(result, alert)
    name = alert_title(alert) + f", {alert.ue}" * (len(result.ues) > 1)
    part = f" (the first {len(steps)} of {len(all_steps):,} steps)" if len(all_steps) > MOST_STEPS else ""
    axes.set_title(name + part, loc="left", fontsize=10, color=INK)
    axes.set_title(words.replace("\n", " "), loc="right", fontsize=10, color=colour)

    for gap in missing:
        axes.axhspan(gap - 0.25, gap + 0.25, **_GAP)  # type: ignore[arg-type]
    for attempt in np.unique(steps["attempt"]):
        own = received & (steps["attempt"] == attempt)
        axes.plot(x[own], number[own], color="#BBBBBB", linewidth=1, zorder=2)
    emptied = marks.pop("buffer emptied")
    for label, mask in marks.items():
        style.mark(axes, label, x[mask], number[mask])
    axes.vlines(x[emptied], -0.6, top + 0.4, color=RED, linewidth=1, linestyle=(0, (3, 3)))
    style.mark(axes, "buffer emptied", x[emptied], -0.35)

    free_from = -np.inf
    for first in np.unique(steps["stay"], return_index=True)[1]:
        stay = result.stays[steps["stay"][first]]
        if x[first] >= free_from:
            side = "right" if x[first] > x[0] + 0.88 * (x[-1] - x[0]) else "left"
            at = axes.get_xaxis_transform()
            axes.text(
                x[first],
                0.93,
                cell_name(stay.plmn, stay.cell_id, stay.rat),
                transform=at,
                ha=side,
                fontsize=SMALL,
                color=GREY,
            )
            free_from = x[first] + 0.24 * (x[-1] - x[0])
    return bool(missing)
