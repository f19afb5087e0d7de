"""The HTML outputs: the report's page, a campaign's page, and the summary in a notebook."""

import re
from base64 import b64encode
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import PurePath
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from sibwatch import __version__
from sibwatch.common import words
from sibwatch.common.inert import printable, printable_lines
from sibwatch.outputs import sentences
from sibwatch.result.rows import Result
from sibwatch.rules import RULES

MOST_ROWS, MOST_CELLS, MOST_IN_SUMMARY = 200, 1000, 8
_OWN_FILES = re.compile(r'<meta name="sibwatch-files" content="([^"]*)">')


def report(result: Result, pictures: Mapping[str, bytes], files: Iterable[str]) -> str:
    images = {name: b64encode(png).decode() for name, png in pictures.items()}
    return render("report.html", result=result, images=images, files=list(files), most=MOST_ROWS, most_cells=MOST_CELLS)


def summary(result: Result) -> str:
    return render("summary.html", result=result, most=MOST_IN_SUMMARY)


def own_files(page: str) -> list[str]:
    """The files that were written together with a page."""
    match = _OWN_FILES.search(page)
    return match[1].split() if match else []


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(PurePath(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(sentences=sentences, words=words, rules=RULES, version=__version__)
    environment.filters.update(
        printable=printable,
        printable_lines=printable_lines,
        with_code=_with_code,
        file_name=lambda path: PurePath(path).name,
    )
    return environment


def _with_code(explanation: str) -> Markup:
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(explanation))))
