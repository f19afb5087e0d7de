"""Checks one capture against the expectation beside it."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from sibwatch.campaign.discovery import stem
from sibwatch.common.inert import printable
from sibwatch.common.text_files import replacing
from sibwatch.dissectors.errors import InputError
from sibwatch.dissectors.source import STANDARD_INPUT, Source
from sibwatch.replay.options import Options
from sibwatch.verdict import pipeline

from . import document
from .compare import differences

SUFFIX = ".expect.toml"


@dataclass(frozen=True)
class Checked:
    path: str
    expectation: str
    updated: bool
    differences: list[str]


def assert_expected(
    capture: str | os.PathLike[str],
    *,
    channel: str | None = None,
    duplicate_window_s: float | None = None,
    honour_scope: bool = False,
    test_ue: bool = False,
) -> None:
    """For pytest: raises AssertionError with each difference between a capture and its NAME.expect.toml."""
    __tracebackhide__ = True
    checked = check(Source((os.fspath(capture),), channel=channel), Options(duplicate_window_s, honour_scope, test_ue))
    if checked.differences:
        raise AssertionError("\n  ".join(map(printable, [f"{checked.path} differs:", *checked.differences])))


def expectation_of(capture: str) -> str:
    return os.path.join(os.path.dirname(capture), stem(capture) + SUFFIX)


def check(
    source: Source, options: Options, update: bool = False, on_read: Callable[[int], object] | None = None
) -> Checked:
    capture = source.path
    if capture == STANDARD_INPUT:
        raise InputError("check needs a file, since the expectation lies beside it")
    name = expectation_of(capture)
    path = Path(source.resolve(name))
    expectation = document.read(path) if path.exists() else None
    result = pipeline.run(source, options, on_read=on_read, with_timeline=False)
    written = False
    if update:
        from .update import updated

        text, encoding = updated(expectation, result), expectation.encoding if expectation else "utf-8"
        written = expectation is None or text != expectation.text
        expectation = document.parse(text)
        if written:
            with replacing(path.resolve()) as scratch:
                scratch.write_bytes(text.encode(encoding))
    if expectation is None:
        return Checked(capture, name, False, [f"no expectation: write {name}, or let `sibwatch check --update` do it"])
    return Checked(capture, name, written, list(differences(expectation, result)))
