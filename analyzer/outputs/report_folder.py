"""Writes the post-mortem folder. It is written whole or not at all, and other files in it are left alone."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from sibwatch.common.file_names import EVIDENCE, PAGE
from sibwatch.common.text_files import replacing
from sibwatch.dissectors.errors import InputError
from sibwatch.result.json_form import results_document
from sibwatch.result.rows import Failure, Result

from . import csv_output, evidence, frames, geojson, text
from .page import rendering
from .plots.map import has_map, plot_map
from .plots.segments import plot_segments
from .plots.style import png
from .plots.timeline import plot_timeline

# What one report may have, and the next not.
_OPTIONAL = ("timeline.png", "segments.png", "map.png", "areas.geojson", EVIDENCE)
_TABLES = {f"{name}.csv": name for name in frames.NAMES}
Writer = Callable[[Path], object]


def write_report(result: Result, folder: Path) -> list[Path]:
    source = result.source
    if source is None:
        raise InputError("a stored result holds no frames: make the report from the capture")
    if not source.can_be_read_again():
        raise InputError("a report reads the capture twice, so it cannot come from a pipe")
    if any(Path(source.resolve(path)).resolve() == (folder / EVIDENCE).resolve() for path in source.paths):
        raise InputError("the report would replace its own capture: choose another folder")
    pictures = {"timeline.png": png(plot_timeline(result)), "segments.png": png(plot_segments(result))}
    writers: dict[str, Writer] = {"result.json": _text("".join(results_document([result])))}
    if has_map(result):
        pictures["map.png"] = png(plot_map(result))
        writers["areas.geojson"] = _text(geojson.document(result))
    writers |= {name: partial(Path.write_bytes, data=data) for name, data in pictures.items()}
    writers |= {file: partial(csv_output.write, frames.table(result, name)) for file, name in _TABLES.items()}
    writers[EVIDENCE] = partial(evidence.write, result)
    return _write(folder, {PAGE: _text(rendering.report(result, pictures, [PAGE, *writers])), **writers})


def write_campaign(outcomes: Sequence[Result | Failure], subfolders: Sequence[str], folder: Path) -> list[Path]:
    captures, lines = list(zip(outcomes, subfolders, strict=True)), list(text.campaign_lines(outcomes))
    html = rendering.render("campaign.html", captures=captures, summary=lines, files=[PAGE, "result.json"])
    return _write(folder, {PAGE: _text(html), "result.json": _text("".join(results_document(outcomes)))})


def _text(content: str) -> Writer:
    return partial(Path.write_bytes, data=content.encode())


def _write(folder: Path, writers: Mapping[str, Writer]) -> list[Path]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        earlier = _earlier_files(folder)
    except OSError as error:
        raise InputError(f"cannot write to the folder {folder}: {error.strerror}") from error
    for name in writers:
        if (folder / name).is_dir() or ((folder / name).exists() and name not in earlier):
            raise InputError(f"{folder / name} is not from an earlier report: move it, or choose another folder")
    with ExitStack() as stack:
        for name, write in writers.items():
            write(stack.enter_context(replacing(folder / name)))
    for name in (*_OPTIONAL, *_TABLES):
        if name in earlier and name not in writers:
            (folder / name).unlink(missing_ok=True)
    return [folder / name for name in writers]


def _earlier_files(folder: Path) -> list[str]:
    if not (folder / PAGE).is_file():
        return []
    with (folder / PAGE).open(encoding="utf-8", errors="replace") as file:
        return rendering.own_files(file.read(2000))
