"""Points from CSV, as loggers and spreadsheets save it."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice

from sibwatch.dissectors.errors import InputError

from .times import parse_times

# Only the header can hold letters that matter, so a code page is right if the header's names are known in it.
_CODE_PAGES = ("cp1252", "cp1251", "cp932", "gb18030", "cp949")
_SEPARATORS = (",", ";", "\t", "|", " ")
_TITLE_LINES = 50
_NAMES = {
    "lat": "lat latitude latitud latitudine breite breitengrad широта 緯度 纬度 위도",
    "lon": "lon lng long longitude longitud longitudine lange laenge langengrad долгота 経度 经度 경도",
    "time": "timestamp datetime time utc ts epoch unix unixtime zeit zeitstempel uhrzeit heure horodatage hora ora "
    "время 時刻 日時 時間 时间 시간",
    "date": "date datum fecha data дата 日付 日期 날짜",
}
_LAST_RESORT = {"cell", "site", "enb", "tower", "bts", "serving", "local"}
_MISSING = {"", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none"}
_DEGREES = re.compile(
    r"""(?P<before>[NSEW])?\s*(?P<sign>[-+])?(?P<degrees>\d*\.?\d+(?:E[-+]?\d+)?)\s*[°º]?\s*
    (?:(?<=[°º\s])(?P<minutes>\d+\.?\d*)['′]\s*(?:(?P<seconds>\d+\.?\d*)["″])?)?\s*(?P<after>[NSEW])?""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class _Columns:
    lat: int
    lon: int
    time: tuple[int, ...]  # one column, or date and time


def points(data: bytes, encoding: str) -> Iterator[tuple[datetime, float, float]]:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("this is a workbook or an archive: save the track as CSV or GPX")
    lines, times, positions = [], [], []
    columns, header, rows = _table(data, encoding)
    for line, row in rows:
        cells = [_trimmed(cell) for cell in row] + [""] * len(header)
        lat, lon, time = cells[columns.lat], cells[columns.lon], " ".join(cells[index] for index in columns.time)
        if row == header or cells[0].startswith("#") or _MISSING & {lat.lower(), lon.lower(), time.strip().lower()}:
            continue
        if any(cells[len(header) :]):
            raise InputError(f"line {line} has more fields than the header: is a separator inside a value unquoted?")
        # Some loggers give the hemisphere in a column of its own.
        lat += "S" * (cells[columns.lat + 1].upper() == "S")
        lon += "W" * (cells[columns.lon + 1].upper() == "W")
        positions.append((_degrees(lat, 90, line), _degrees(lon, 180, line)))
        lines.append(line)
        times.append(time)
    in_utc = re.search(r"(?i)utc(?! ?[+-])", header[columns.time[-1]])
    for parsed, position in zip(parse_times(times, lines), positions, strict=True):
        yield parsed.replace(tzinfo=parsed.tzinfo or UTC) if in_utc else parsed, *position


def _table(data: bytes, encoding: str) -> tuple[_Columns, list[str], Iterator[tuple[int, list[str]]]]:
    """Finds the header, and with it the code page and the separator."""
    for code_page in (encoding, *_CODE_PAGES):
        text = data.decode(code_page, "replace")
        for separator in _SEPARATORS:
            for index, line in enumerate(islice(io.StringIO(text[:65_536], newline=None), _TITLE_LINES)):
                header = next(_rows([line], separator, index), (0, []))[1]
                if columns := _columns(header):
                    body = islice(io.StringIO(text, newline=None), index + 1, None)
                    return columns, header, _rows(body, separator, index + 1)
    raise InputError("found no header with time, latitude and longitude columns: name them time, lat and lon")


def _rows(lines: Iterator[str] | list[str], separator: str, before: int) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            yield before + reader.line_num, row
    except csv.Error as error:
        raise InputError(f"line {before + reader.line_num} is not CSV: {error}") from error


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=GPS)", " ", text)
    bare = "".join(c for c in unicodedata.normalize("NFKD", spaced.casefold()) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+", bare)


def _columns(header: list[str]) -> _Columns | None:
    cells = [_words(cell) for cell in header]

    def find(role: str) -> int | None:
        """The plainest cell that has one of the role's names: "Latitude" before "GPS lat" before "Cell lat"."""
        names = _words(_NAMES[role])
        matches = [
            (bool(_LAST_RESORT.intersection(words)), len(words) > 1, names.index(word), index)
            for index, words in enumerate(cells)
            for word in words
            if word in names and not {"zone", "elapsed", "offset"}.intersection(words)
        ]
        return min(matches)[-1] if matches else None

    lat, lon = find("lat"), find("lon")
    time = tuple(dict.fromkeys(index for index in (find("date"), find("time")) if index is not None))
    if lat is None or lon is None or not time or len({lat, lon, *time}) < 2 + len(time):
        return None
    return _Columns(lat, lon, time)


def _trimmed(cell: str) -> str:
    return (
        unicodedata.normalize("NFKC", cell.replace("″", '"')).replace("−", "-").strip().strip("\x1a\ufeff").lstrip("'")
    )


def _degrees(text: str, limit: int, line: int) -> float:
    match = _DEGREES.fullmatch(text.replace(",", ".").upper())
    if match:
        value = float(match["degrees"]) + float(match["minutes"] or 0) / 60 + float(match["seconds"] or 0) / 3600
        negative = match["sign"] == "-" or (match["before"] or match["after"]) in ("S", "W")
        if value <= limit:
            return -value if negative else value
    raise InputError(f"line {line}: {text!r} is not a {'latitude' if limit == 90 else 'longitude'} in degrees")
