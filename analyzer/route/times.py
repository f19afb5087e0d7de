"""A column of times, in whichever spelling. An ambiguous one is refused rather than guessed."""

import re
import warnings
from datetime import datetime, timedelta

from dateutil import parser

from sibwatch.dissectors.errors import InputError
from sibwatch.dissectors.events import EPOCH

_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_YEAR_LAST = re.compile(r"(?<![\d./:-])(\d\d?)([/.-])(\d\d?)\2(\d{4}|\d\d)(?![\d:])")
_YEAR_FIRST = re.compile(r"^(\d{4})[./年]\s?(\d\d?)[./月]\s?(\d\d?)[._日\s]*(\d\d?)[.:](\d\d)[.:](\d\d)")
_CLOCK = re.compile(r"\d:\d\d|\dT\d{4}")
_ISO = "write times like 2026-01-31T12:00:00Z"


def parse_times(texts: list[str], lines: list[int]) -> list[datetime]:
    day_first = _day_first(texts, lines)
    times = []
    for text, line in zip(texts, lines, strict=True):
        try:
            times.append(_parse(text, day_first))
        except (ValueError, OverflowError, parser.UnknownTimezoneWarning) as error:
            raise InputError(f"line {line}: {text!r} is not a date and time; {_ISO}") from error
    return times


def _day_first(texts: list[str], lines: list[int]) -> bool:
    dates = [(match, line) for text, line in zip(texts, lines, strict=True) if (match := _YEAR_LAST.search(text))]
    if any(int(match[1]) > 12 or match[2] == "." for match, _ in dates):
        return True
    if not any(int(match[3]) > 12 for match, _ in dates):
        for match, line in dates:
            if int(match[1]) != int(match[3]):
                raise InputError(f"line {line}: {match[0]!r} could have the day or the month first; {_ISO}")
    return False


def _parse(text: str, day_first: bool) -> datetime:
    if _NUMBER.fullmatch(text):
        return _from_number(text.replace(",", "."))
    date, _, rest = text.partition(" ")
    if re.match(r"\d{4}-\d\d-\d\d[T ]|\d{9}", rest):  # a date column beside a complete time column
        return _parse(rest, day_first)
    text = _YEAR_FIRST.sub(r"\1-\2-\3 \4:\5:\6", text)
    text = re.sub(r"(:\d\d),(\d)", r"\1.\2", text)
    text = re.sub(r"(?:UTC|GMT)(?=[+-])", "", text)  # dateutil would turn the sign round, as POSIX does
    if not _CLOCK.search(text):
        raise ValueError(f"{date} has no time of day")
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        day_first = day_first and bool(_YEAR_LAST.search(text))
    with warnings.catch_warnings():
        warnings.simplefilter("error", parser.UnknownTimezoneWarning)
        first, second = (parser.parse(text, dayfirst=day_first, default=datetime(n, n, n)) for n in (1, 2))
    if first != second:
        raise ValueError("part of the date is missing")
    return first


def _from_number(text: str) -> datetime:
    value = float(text)
    if 25_000 < value < 100_000 and "." in text:
        return _SPREADSHEET_EPOCH + timedelta(milliseconds=round(value * 86_400_000))
    if len(text) == 14 and text.startswith("20"):
        return datetime.strptime(text, "%Y%m%d%H%M%S")
    for per_second in (1, 10**3, 10**6, 10**9):
        if 3e8 < value / per_second < 1e10:
            return EPOCH + timedelta(seconds=value / per_second)
    raise ValueError("not a Unix time")
