"""What the pictures share. No broadcast text is drawn, so no script can be missing from the font."""

from io import BytesIO
from pathlib import PurePath
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator
from numpy.typing import NDArray

from sibwatch.common.inert import printable
from sibwatch.common.words import listed, pair_name
from sibwatch.dissectors.events import SECOND
from sibwatch.result.rows import AlertRow, FindingRow, Result, key_of

# Okabe and Ito's palette for colour-blind readers. Each meaning also has its own shape.
BLUE, SKY, GREEN, ORANGE, RED, PURPLE = "#0072B2", "#56B4E9", "#009E73", "#E69F00", "#D55E00", "#CC79A7"
INK, GREY, PALE = "#222222", "#777777", "#EFEFEF"
WIDTH, DPI, SMALL = 12, 110, 8.5

MARKS: dict[str, dict[str, Any]] = {
    "paging indication": {"marker": "v", "color": PURPLE, "markersize": 9},
    "segment": {"marker": "s", "color": BLUE, "markersize": 7},
    "segment, later discarded": {"marker": "s", "color": BLUE, "markerfacecolor": "white", "markersize": 7},
    "repeat, suppressed": {"marker": "o", "color": GREY, "markersize": 5},
    "delivered": {"marker": "*", "color": GREEN, "markersize": 17, "markeredgecolor": INK, "markeredgewidth": 0.5},
    "whole, but dropped": {"marker": "P", "color": ORANGE, "markersize": 10, "markeredgecolor": INK},
    "buffer emptied": {"marker": "X", "color": RED, "markersize": 11, "markeredgecolor": "white"},
    "error": {"marker": "D", "color": RED, "markersize": 8, "markeredgecolor": INK},
    "warning": {"marker": "^", "color": ORANGE, "markersize": 9, "markeredgecolor": INK},
}
_CAUSES = {
    "not-heard": "{}\nnever heard",
    "cell-change": "cell changed\nbefore {}",
    "id-change": "another message came\nbefore {}",
    "expired": "3 hours passed\nwithout {}",
    "capture-ended": "capture ended\nbefore {}",
    "capture-started": "capture began\nafter {}",
    "possible-scan": "another cell\ncame before {}",
    "frames-cut": "frames were cut,\nand no {}",
    "first-segment-only": "the trace may\nleave out {}",
}
_CLOCK_STEPS = (60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400)


class Picture(Figure):
    """A figure that shows itself in a notebook even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return png(self)


def png(figure: Figure) -> bytes:
    buffer = BytesIO()
    figure.savefig(buffer, format="png")
    return buffer.getvalue()


def picture(result: Result, title: str, height: float, width: float = WIDTH) -> Figure:
    figure = Picture(figsize=(width, height), dpi=DPI, layout="constrained", facecolor="white")
    name = printable(PurePath(result.path).name)[-50:]
    glyphs = get_font(findfont(FontProperties(weight="bold"))).get_charmap()
    prefix = f"{name}: " if all(ord(character) in glyphs for character in name) else ""
    figure.suptitle(prefix + title, x=0.01, ha="left", fontweight="bold", fontsize=12, color=INK, parse_math=False)
    return figure


def notice(result: Result, title: str, words: str) -> Figure:
    """A picture of nothing, which says why."""
    figure = picture(result, title, 1.3)
    figure.text(0.01, 0.4, words, color=GREY, fontsize=11)
    return figure


def why_no_steps(result: Result) -> str:
    return "The capture holds no RRC frame to draw." if result.source else "A stored result holds no timeline to draw."


def tidy(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=SMALL + 0.5)


def mark(axes: Axes, name: str, x: Any, y: Any) -> None:
    if np.size(x):
        axes.plot(x, np.broadcast_to(y, np.shape(x)), linestyle="none", label=name, zorder=4, **MARKS[name])


def legend(figure: Figure, *more: Any) -> None:
    used = {line.get_label() for axes in figure.axes for line in axes.get_lines()}
    handles = [Line2D([], [], linestyle="none", label=name, **style) for name, style in MARKS.items() if name in used]
    if handles or more:
        columns = round(figure.get_figwidth() / 2)
        figure.legend(handles=[*handles, *more], loc="outside lower center", ncols=columns, frameon=False, fontsize=9)


def is_timed(result: Result) -> bool:
    return result.coverage.duration_s is not None


def positions(result: Result, steps: NDArray[Any]) -> NDArray[np.float64]:
    """Along the time axis: seconds with clock jumps taken out, or frame numbers if there is no time."""
    return np.asarray(steps["elapsed"] / SECOND if is_timed(result) else steps["frame"], float)


def time_axis(axes: Axes, result: Result, low: float, high: float) -> None:
    axes.set_xlim(low, high)
    label = "seconds from the first frame" if is_timed(result) else "frame (the capture has no times)"
    if is_timed(result) and high - low > 600:
        step = next((step for step in _CLOCK_STEPS if (high - low) / step <= 12), None)
        axes.xaxis.set_major_locator(MultipleLocator(step) if step else MaxNLocator(10))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x // 3600:.0f}:{x % 3600 // 60:02.0f}"))
        label = "hours:minutes from the first frame"
    else:
        axes.ticklabel_format(axis="x", useOffset=False, style="plain")
    axes.set_xlabel(label, fontsize=SMALL + 0.5, color=GREY)


def alert_name(alert: AlertRow) -> str:
    return pair_name(alert.sib, alert.message_id, alert.serial_number)


def problems_of(result: Result, alert: AlertRow) -> list[FindingRow]:
    return [f for f in result.findings if f.severity != "info" and f.ue == alert.ue and key_of(f) == key_of(alert)]


def fate(result: Result, alert: AlertRow) -> tuple[str, str]:
    """In a few words, and its colour."""
    findings = problems_of(result, alert)
    for finding in findings:
        if finding.missing and alert.status == "incomplete":
            cause = _CAUSES[finding.cause or ""].format(f"segment {listed(finding.missing, 3)}")
            return (f"LOST: {cause}", RED) if finding.severity == "error" else (f"UNDECIDED: {cause}", INK)
    if alert.status == "rejected":
        return f"LOST: rejected,\n{findings[0].rule if findings else ''}", RED
    if alert.status == "discarded-test":
        return "a test: not shown", INK
    return "delivered" + ("" if alert.delay_s is None else f"\n{alert.delay_s:.2f} s after paging"), INK
