"""One panel of the timeline: a UE over a range of time, with a lane for each kind of thing."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from sibwatch.dissectors.events import KIND_OF_SIB, Rat, WarningKind
from sibwatch.outputs.sentences import leading_alerts
from sibwatch.replay.facts import Turn
from sibwatch.replay.log import LAST_RECEPTION, Step
from sibwatch.result.rows import Result, StayRow

from . import style
from .receptions import classify
from .style import GREY, INK, SMALL

MOST_ALERTS = 8
_CHARACTERS = 135  # about so many small ones fit across a panel
_SLOTS = 600  # marks closer together than this share of the width cannot be told apart
_CELLS, _PAGING, _SCHEDULE, _FIRST_ALERT = range(4)
_TURNS_SHOWN = (Turn.HANDOVER, Turn.REESTABLISHMENT)


class Panel:
    def __init__(self, result: Result, ue: str, low: float, high: float, title: str) -> None:
        self.result, self.ue, self.low, self.high, self.title = result, ue, low, high, title
        mine = np.array([stay.ue == ue for stay in result.stays])
        self._stays = {index: result.stays[index] for index in np.flatnonzero(mine).tolist()}
        self._steps = result.steps[mine[result.steps["stay"]]]
        self._x = style.positions(result, self._steps)
        self._visible = (self._x >= low) & (self._x <= high)
        self._alerts = np.unique(self._steps["alert"][self._visible & (self._steps["alert"] >= 0)]).tolist()
        chosen = leading_alerts([result.alerts[index] for index in self._alerts], MOST_ALERTS)
        self._own_lane = [self._alerts[index] for index in chosen]
        self._labels = ["cell", "paging", "SIB1 lists"]
        self._labels += [f"{style.alert_name(result.alerts[i])}\n{result.alerts[i].category}" for i in self._own_lane]
        if others := len(self._alerts) - len(self._own_lane):
            self._labels.append(f"{others:,} more alerts")
        self._labels += ["findings"] if self._alerts else ["alerts", "findings"]

    @property
    def height(self) -> float:
        return 0.7 + 0.46 * len(self._labels)

    def draw(self, axes: Axes) -> None:
        style.tidy(axes)
        style.time_axis(axes, self.result, self.low, self.high)
        axes.set_ylim(len(self._labels) - 0.5, -0.5)
        axes.set_yticks(range(len(self._labels)), self._labels)
        axes.tick_params(axis="y", length=0)
        axes.set_title(self.title, loc="left", fontsize=10, color=INK)
        axes.hlines(np.arange(len(self._labels)) + 0.5, self.low, self.high, color="#DDDDDD", linewidth=0.6)
        self._draw_stays(axes)
        self._draw_paging(axes)
        self._draw_schedule(axes)
        self._draw_alerts(axes)
        self._draw_findings(axes)

    def _span(self, stay: StayRow) -> tuple[float, float]:
        if style.is_timed(self.result):
            return stay.elapsed_s, stay.elapsed_s + stay.duration_s
        return stay.first_frame, stay.last_frame

    def _room_for(self, characters: float) -> float:
        return (self.high - self.low) * characters / _CHARACTERS

    def _thinned(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        return x[np.unique(((x - self.low) / (self.high - self.low) * _SLOTS).astype(int), return_index=True)[1]]

    def _at(self, *steps: Step) -> NDArray[np.float64]:
        return self._x[self._visible & np.isin(self._steps["step"], steps)]

    def _say(self, axes: Axes, lane: float, words: str) -> None:
        words += "" if self._visible.all() else " in this range"
        axes.text(self.low + self._room_for(2.5), lane, words, va="center", color=GREY, fontsize=SMALL, style="italic")

    def _beside(self, axes: Axes, lane: float, words: str, colour: str = INK) -> None:
        weight = "bold" if colour == style.RED else "normal"
        at = axes.get_yaxis_transform()
        axes.text(1.01, lane, words, transform=at, va="center", fontsize=SMALL + 0.5, color=colour, fontweight=weight)

    def _bands(self) -> list[tuple[int, float, float]]:
        """Each stay in sight. It is drawn up to the next, since the UE is taken to be there until then."""
        spans = [self._span(stay) for stay in self._stays.values()]
        ends = [*(start for start, _ in spans[1:]), spans[-1][1]]
        bands = zip(self._stays, (start for start, _ in spans), ends, strict=True)
        return [
            (i, max(start, self.low), min(end, self.high))
            for i, start, end in bands
            if start <= self.high and end >= self.low
        ]

    def _draw_stays(self, axes: Axes) -> None:
        bands = self._bands()
        drawn = list({int((a - self.low) / (self.high - self.low) * 2 * _SLOTS): a for _, a, _ in bands}.values())
        edges = [bands[0][1], *drawn[1:], bands[-1][2]] if bands else []
        spans = list(zip(edges, np.diff(edges), strict=False))
        axes.broken_barh(spans, (_CELLS - 0.38, 0.76), facecolors=["#C4C4C4", "#E2E2E2"], linewidth=0)
        if len(bands) <= 40:
            axes.broken_barh(spans[1::2], (0.5, len(self._labels)), facecolors=style.PALE, alpha=0.6, zorder=0)
            axes.vlines(edges[1:-1], -0.4, len(self._labels), color=GREY, linewidth=0.8, linestyle=(0, (3, 3)))
        for index, start, end in bands if len(bands) < 5000 else ():
            stay = self._stays[index]
            name = f"{stay.plmn}/{stay.cell_id}" if stay.plmn else "unnamed"
            names = [f"{name}, by {stay.began}"] * (stay.began in _TURNS_SHOWN) + [name, str(stay.cell_id or "?")]
            if fitting := next((name for name in names if self._room_for(len(name) + 1) < end - start), None):
                axes.text((start + end) / 2, _CELLS, fitting, ha="center", va="center", fontsize=SMALL)
        cells = {(stay.plmn, stay.cell_id) for index, _, _ in bands if (stay := self._stays[index]).plmn}
        if len(bands) > 3:
            self._beside(axes, _CELLS, f"{len(bands):,} stays in {len(cells):,} cells")

    def _draw_paging(self, axes: Axes) -> None:
        style.mark(axes, "paging indication", self._thinned(self._at(Step.ETWS, Step.CMAS)), _PAGING)
        if systems := [system.name for system in (Step.ETWS, Step.CMAS) if len(self._at(system))]:
            self._beside(axes, _PAGING, " and ".join(systems))
        else:
            self._say(axes, _PAGING, "no warning indication" if self.result.coverage.paging else "none recorded")

    def _draw_schedule(self, axes: Axes) -> None:
        changes = np.flatnonzero(np.isin(self._steps["step"], (Step.SCHEDULE, Step.CELL_ENTRY)))
        x, last = self._x[changes], max(self._span(stay)[1] for stay in self._stays.values())
        bits = np.where(self._steps["step"][changes] == Step.SCHEDULE, self._steps["sibs"][changes], 0)
        on_nr = np.array([self._stays[index].rat == Rat.NR for index in self._steps["stay"][changes].tolist()], bool)
        bits &= np.where(on_nr, *(sum(1 << rat.sib(kind) for kind in WarningKind) for rat in (Rat.NR, Rat.LTE)))
        ends = np.append(x[1:], last)
        in_sight = (ends >= self.low) & (x <= self.high)
        sibs = [sib for sib in KIND_OF_SIB if (bits[in_sight] >> sib & 1).any()]
        for row, sib in enumerate(sibs):
            listed = in_sight & (bits >> sib & 1 == 1)
            spans = np.column_stack([x[listed], np.maximum(ends - x, self._room_for(0.3))[listed]])
            share = 0.72 / len(sibs)
            lane = (_SCHEDULE - 0.36 + share * (row + 0.15), share * 0.7)
            axes.broken_barh(spans.tolist(), lane, facecolors=style.SKY, linewidth=0)
        if sibs:
            self._beside(axes, _SCHEDULE, ", ".join(f"SIB{sib}" for sib in sibs))
        else:
            self._say(axes, _SCHEDULE, "no warning SIB")

    def _draw_alerts(self, axes: Axes) -> None:
        if not self._alerts:
            self._say(axes, _FIRST_ALERT, "none heard")
        marks, alert = classify(self._steps), self._steps["alert"]
        lanes = [self._visible & (alert == index) for index in self._own_lane]
        for lane, in_lane in enumerate([*lanes, self._visible & ~np.isin(alert, self._own_lane)], _FIRST_ALERT):
            for name, mask in marks.items():
                style.mark(axes, name, self._thinned(self._x[in_lane & mask]), lane + 0.1)
        for lane, (index, in_lane) in enumerate(zip(self._own_lane, lanes, strict=True), _FIRST_ALERT):
            self._beside(axes, lane, *style.fate(self.result, self.result.alerts[index]))
            numbered = in_lane & (self._steps["step"] <= LAST_RECEPTION) & (self._steps["segment"] >= 0)
            x = self._x[numbered]
            if (np.diff(x) > self._room_for(1.8)).all():
                for at, number in zip(x, self._steps["segment"][numbered], strict=True):
                    axes.text(at, lane - 0.27, str(number), ha="center", va="center", fontsize=SMALL)

    def _draw_findings(self, axes: Axes) -> None:
        lane, timed = len(self._labels) - 1, style.is_timed(self.result)
        found = [
            (x, finding)
            for finding in self.result.findings
            if finding.ue == self.ue and finding.severity != "info" and finding.frames
            if self.low <= (x := finding.elapsed_s or 0 if timed else finding.frames[0]) <= self.high
        ]
        for severity, offset in (("warning", 0.17), ("error", -0.12)):
            at = np.array([x for x, finding in found if finding.severity == severity], float)
            style.mark(axes, severity, self._thinned(at), lane + offset)
        rules = list(dict.fromkeys(finding.rule for _, finding in found))
        self._beside(axes, lane, "\n".join(rules if len(rules) < 4 else [*rules[:2], f"and {len(rules) - 2} more"]))
        jumps = self._at(Step.CLOCK_JUMP)
        self._draw_clock_jumps(axes, jumps[:20].tolist(), lane)
        if not found:
            self._say(axes, lane, "no errors or warnings")

    def _draw_clock_jumps(self, axes: Axes, jumps: Iterable[Any], lane: int) -> None:
        for count, x in enumerate(jumps):
            axes.axvline(x, color=INK, linewidth=1, linestyle=":")
            if count == 0:
                side = "left" if x < (self.low + self.high) / 2 else "right"
                axes.text(x, lane + 0.25, " clock was set ", ha=side, va="center", fontsize=SMALL, color=INK)
