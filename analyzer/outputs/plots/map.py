"""Warning areas and the route, on plain latitude and longitude."""

from math import cos, radians
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sibwatch.dissectors.content.area import Shape
from sibwatch.result.rows import AlertRow, Result
from sibwatch.route.geometry import east_of, outline

from . import style
from .style import GREY, INK, SMALL

MOST_AREAS, MOST_LABELS, MOST_POINTS = 6, 8, 5000
_TITLE = "warning areas and route"
_LOOKS = ((style.BLUE, "-"), (style.PURPLE, "--"), (style.SKY, "-."), (style.ORANGE, ":"), (INK, "-"), (GREY, "--"))


def has_map(result: Result) -> bool:
    return result.track is not None or any(alert.area for alert in result.alerts)


def plot_map(result: Result) -> Figure:
    if not has_map(result):
        return style.notice(result, _TITLE, "No alert has a warning area, and there is no route.")
    areas: dict[tuple[Shape, ...], AlertRow] = {}
    for alert in result.alerts:
        if alert.area:
            areas.setdefault(alert.area, alert)
    title = _TITLE if areas and result.track else "warning areas" if areas else "route"
    more = f" ({MOST_AREAS} of {len(areas):,} areas)" if len(areas) > MOST_AREAS else ""
    figure = style.picture(result, title + more, 7, width=9)
    axes = figure.subplots()
    # Longitudes are drawn around one point, so that the date line cuts nothing.
    centre = result.track.fixes[0] if result.track else outline(next(iter(areas))[0])[0]

    def x(lon: float) -> float:
        return centre.lon + east_of(centre.lon, lon)

    handles: list[Any] = []
    for (shapes, alert), (colour, dashes) in zip(areas.items(), _LOOKS, strict=False):
        look: dict[str, Any] = {"facecolor": (colour, 0.12), "edgecolor": colour, "linestyle": dashes, "linewidth": 1.6}
        for ring in map(outline, shapes):
            axes.fill([x(point.lon) for point in ring], [point.lat for point in ring], **look)
        handles.append(Patch(label=f"area of {style.alert_name(alert)}", **look))
    if result.track:
        fixes = result.track.fixes
        fixes = [*fixes[:: len(fixes) // MOST_POINTS + 1], fixes[-1]]
        handles += axes.plot([x(fix.lon) for fix in fixes], [fix.lat for fix in fixes], color=INK, label="route")
        axes.plot(x(fixes[0].lon), fixes[0].lat, "o", color=INK, markersize=5)
        _label(axes, "start", x(fixes[0].lon), fixes[0].lat, -1)

    places = [("delivered", style.alert_name(alert), alert.lat, alert.lon) for alert in result.alerts]
    places += [(f.severity, f.rule, f.lat, f.lon) for f in result.findings if f.severity != "info"]
    placed = [(kind, label, x(lon), lat) for kind, label, lat, lon in places if lat is not None and lon is not None]
    for name in ("delivered", "warning", "error"):
        points = np.array([point[2:] for point in placed if point[0] == name][:MOST_POINTS]).reshape(-1, 2)
        style.mark(axes, name, *points.T)
    _label_groups(axes, placed if len(placed) <= MOST_LABELS else [])

    style.tidy(axes)
    axes.margins(0.12)
    axes.set_aspect(1 / max(cos(radians(centre.lat)), 0.05), adjustable="datalim")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.grid(color=style.PALE)
    axes.set_axisbelow(True)
    axes.set_xlabel("longitude, degrees east", fontsize=SMALL + 0.5, color=GREY)
    axes.set_ylabel("latitude, degrees north", fontsize=SMALL + 0.5, color=GREY)
    style.legend(figure, *handles)
    return figure


def _label_groups(axes: Axes, placed: list[tuple[str, str, float, float]]) -> None:
    """Points that are close together share one label."""
    near = max(axes.dataLim.width, axes.dataLim.height) / 12
    groups: dict[tuple[float, float], list[str]] = {}
    for _, label, x, y in placed:
        anchor = next((at for at in groups if abs(at[0] - x) <= near and abs(at[1] - y) <= near), (x, y))
        groups.setdefault(anchor, []).append(label)
    for (x, y), labels in groups.items():
        _label(axes, "\n".join(dict.fromkeys(labels)), x, y, 1)


def _label(axes: Axes, words: str, x: float, y: float, side: int) -> None:
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 1}
    place = "bottom" if side > 0 else "top"
    axes.annotate(
        words, (x, y), (0, 11 * side), textcoords="offset points", ha="center", va=place, fontsize=SMALL, bbox=box
    )
