"""sibwatch report"""

import shutil
import sys
from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from sibwatch.common.file_names import PAGE, stem
from sibwatch.common.inert import printable
from sibwatch.dissectors.source import STANDARD_INPUT, Source
from sibwatch.outputs import text
from sibwatch.outputs.report_folder import write_campaign, write_report
from sibwatch.replay.options import Options
from sibwatch.result.rows import Failure, Result
from sibwatch.route.choice import TrackChoice
from sibwatch.verdict import pipeline

from . import common


def run(arguments: Namespace) -> int:
    out, sources = Path(arguments.out), common.sources(arguments)
    names = _folder_names(sources)
    folders = {
        source.paths: (out / name if len(sources) > 1 else out).absolute()
        for source, name in zip(sources, names, strict=True)
        if isinstance(source, Source)
    }
    outcomes = common.run_each(
        partial(_report, folders=folders, tracks=common.tracks(arguments, sources)), sources, arguments
    )
    results = [outcome for outcome in outcomes if isinstance(outcome, Result)]
    if len(sources) > 1:
        write_campaign(outcomes, names, out)
    for result in results:
        print(text.brief(result, common.use_colour()))
        if result.coverage.track_problem:
            common.complain(result.coverage.track_problem)
    if results:
        print(f"Report: {printable(str(out / PAGE))}")
    return common.status(outcomes, lambda result: common.fails(result.findings, arguments.fail_on))


def _folder_names(sources: Sequence[Source | Failure]) -> list[str]:
    """A folder for each capture. Names that would clash, also where letter case is ignored, get a number."""
    names, taken = [], {PAGE, "result.json"}
    for position, source in enumerate(sources, 1):
        name = printable(stem(source.path)).strip(". ") or "capture"
        while name.casefold() in taken:
            name = f"{name}-{position}"
        names.append(name)
        taken.add(name.casefold())
    return names


def _report(
    source: Source,
    options: Options,
    folders: Mapping[tuple[str, ...], Path],
    tracks: TrackChoice,
    on_read: Callable[[int], object] | None = None,
) -> Result:
    folder = folders[source.paths]
    with TemporaryDirectory() as scratch:
        # The evidence needs a second pass, which a pipe does not allow.
        if source.paths == (STANDARD_INPUT,) and not sys.stdin.isatty():
            with Path(scratch, "stdin").open("wb") as copy:
                shutil.copyfileobj(sys.stdin.buffer, copy)
            source = replace(source, paths=("stdin",), folder=scratch)
        result = pipeline.run(source, options, tracks, on_read)
        write_report(result, folder)
    return replace(result, steps=result.steps[:0].copy())
