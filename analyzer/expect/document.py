"""Reads and validates an expectation file. docs/ci.md describes the format."""

import re
import tomllib
from collections.abc import Callable, Collection
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from sibwatch.common.text_files import read_bytes, unicode_encoding
from sibwatch.dissectors.content.identifiers import WARNING_TYPES
from sibwatch.dissectors.errors import InputError
from sibwatch.rules import CAUSES, RULES, Severity

VERSION = 1
MAX_SIZE = 16 << 20
Entry = dict[str, Any]
_Test = tuple[str, Callable[[Any], object]]  # what a value has to be, in words and in code


@dataclass(frozen=True)
class Expectation:
    alerts: list[Entry]
    findings: list[Entry]
    text: str = ""
    encoding: str = "utf-8"


def _is_number(value: Any, low: float, high: float) -> bool:
    return type(value) in (int, float) and low <= value <= high


def _is_point(value: Any, *other_keys: str) -> bool:
    keys_fit = isinstance(value, dict) and value.keys() == {"lat", "lon", *other_keys}
    return keys_fit and _is_number(value["lat"], -90, 90) and _is_number(value["lon"], -180, 180)


def _is_shape(value: Any) -> bool:
    if _is_point(value, "shape", "radius_km"):
        return value["shape"] == "circle" and _is_number(value["radius_km"], 0, 2**14)
    keys_fit = isinstance(value, dict) and value.keys() == {"shape", "points"}
    return keys_fit and value["shape"] == "polygon" and bool(value["points"]) and _all(value["points"], _is_point)


def _is_cell(value: Any) -> bool:
    return type(value) is int or (isinstance(value, str) and bool(re.fullmatch(r"\d{3}-\d{2,3}/\d+", value)))


def _all(values: Any, test: Callable[[Any], object]) -> bool:
    return isinstance(values, list) and all(map(test, values))


def _one_of(choices: Collection[Any]) -> _Test:
    return f"one of {', '.join(map(str, choices))}", lambda value: type(value) in (int, str) and value in choices


_TEXT: _Test = ("a string in quotes", lambda value: isinstance(value, str))
_SIXTEEN_BITS: _Test = ("a whole number from 0 to 65535", lambda value: type(value) is int and 0 <= value <= 0xFFFF)
_IDENTITY = {"message_id": _SIXTEEN_BITS, "serial_number": _SIXTEEN_BITS, "sib": _one_of((10, 11, 12))}
# The first key of each table is required.
_TABLES: dict[str, dict[str, _Test]] = {
    "alert": {
        **_IDENTITY,
        "status": _one_of(("delivered", "discarded-test")),
        "count": ("a whole number above 0", lambda value: type(value) is int and value > 0),
        "warning_type": (_one_of(WARNING_TYPES)[0], lambda value: str(value).startswith((*WARNING_TYPES, "reserved-"))),
        "text": _TEXT,
        "text_contains": _TEXT,
        "content": _TEXT,
        "language": _TEXT,
        "area": (
            'a list of {shape = "circle", lat, lon, radius_km} and {shape = "polygon", points = [{lat, lon}, ...]}',
            lambda value: _all(value, _is_shape),
        ),
        "max_delay_s": ("a number of seconds", lambda value: _is_number(value, 0, 1e9)),
        "cells": ('a list of cells like "001-01/6401" or 6401', lambda value: _all(value, _is_cell)),
    },
    "finding": {"rule": _one_of(RULES), "severity": _one_of(list(Severity)), "cause": _one_of(CAUSES), **_IDENTITY},
}


def read(path: Path) -> Expectation:
    data = read_bytes(path, MAX_SIZE)
    encoding = unicode_encoding(data)
    try:
        return parse(data.decode(encoding), encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} is not valid {encoding}: save the file as UTF-8") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def parse(text: str, encoding: str = "utf-8") -> Expectation:
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        last_line = f"at the end, line {len(text.splitlines())}"
        raise InputError(str(error).replace("at end of document", last_line)) from error
    version = document.get("version")
    if type(version) is int and version > VERSION:
        raise InputError(f"format version {version} needs a newer sibwatch; this one reads version {VERSION}")
    for key in document:
        if key not in ("version", *_TABLES):
            raise InputError(f"{_place(text, key)}unknown key {key!r}{_hint(key, ['version', *_TABLES])}")
    if type(version) is not int or version != VERSION:
        raise InputError(f"line 1: the file has to begin with version = {VERSION}")
    for table, tests in _TABLES.items():
        if not _all(document.get(table, []), lambda entry: isinstance(entry, dict)):
            raise InputError(f"{_place(text, table)}write each {table} under [[{table}]], with two brackets")
        for index, entry in enumerate(document.get(table, [])):
            if fault := _fault(entry, tests):
                culprit, problem = fault
                raise InputError(f"{_place(text, culprit or table, table, index)}in {table} {index + 1}, {problem}")
    return Expectation(document.get("alert", []), document.get("finding", []), text, encoding)


def _fault(entry: Entry, tests: dict[str, _Test]) -> tuple[str | None, str] | None:
    for key, value in entry.items():
        if key not in tests:
            return key, f"unknown key {key!r}{_hint(key, tests)}"
        if not tests[key][1](value):
            return key, f"{key} has to be {tests[key][0]}, not {value!r}"
    required = next(iter(tests))
    return None if required in entry else (None, f"{required} is missing")


def _hint(key: str, known: Collection[str]) -> str:
    close = get_close_matches(key.lower(), known, 1)
    return f": did you mean {close[0]!r}?" if close else f": the keys are {', '.join(known)}"


def _place(text: str, key: str, table: str | None = None, index: int = 0) -> str:
    """The line of a key, for the start of a message. tomllib keeps no positions."""
    headers = [match.start() for match in re.finditer(rf"(?m)^[ \t]*\[\[ *{table} *]]", text)]
    pattern = re.compile(rf"""(?m)^[ \t\[]*["']?{re.escape(key)}["']?[ \t]*[=\].]""")
    match = pattern.search(text, headers[index] if index < len(headers) else 0)
    line = text.count("\n", 0, match.start()) + 1 if match else None
    return f"line {line}: " if line else ""
