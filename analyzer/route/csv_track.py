"""Points from CSV, as loggers and spreadsheets save it."""

import csv
import io
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from sibwatch.common.text_files import unicode_encoding
from sibwatch.dissectors.errors import InputError

from .points import Point, find_column

# Only the header can hold letters that matter, so a code page is right if the header's names are known in it.
_CODE_PAGES = ("cp1252", "cp1251", "cp932", "gb18030", "cp949")
_SEPARATORS = (",", ";", "\t", "|", " ")
_TITLE_LINES = 50
_MISSING = {"", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none"}


@dataclass(frozen=True)
class Table:
    header: list[str]
    separator: str
    lat: int
    lon: int
    time: tuple[int, ...]  # one column, or date and time
    text: str
    first_line: int  # after the header, from 0

    @property
    def time_name(self) -> str:
        return " ".join(self.header[index] for index in self.time)

    def points(self) -> Iterator[Point]:
        width = len(self.header)
        lines = islice(io.StringIO(self.text, newline=None), self.first_line, None)
        # Line by line, so that a stray quote costs only its own.
        for number, line in enumerate(lines, self.first_line + 1):
            row = _fields(line, self.separator)
            cells = [_trimmed(cell) for cell in row] + [""] * (width + 1)
            lat, lon, time = cells[self.lat], cells[self.lon], " ".join(cells[index] for index in self.time)
            if (
                row == self.header
                or cells[0].startswith("#")
                or _MISSING & {lat.lower(), lon.lower(), time.strip().lower()}
            ):
                continue
            shifted = self.separator == "," and any(cells[width:]) and not ("." in lat and "." in lon)
            fault = "there are more fields than names: are decimal commas unquoted?" * shifted
            # Some loggers give the hemisphere in a column of its own.
            lat += "S" * (cells[self.lat + 1].upper() == "S")
            lon += "W" * (cells[self.lon + 1].upper() == "W")
            yield Point(f"line {number}", time, lat, lon, fault)


def table(data: bytes) -> Table:
    """Finds the header, and with it the code page and the separator."""
    for code_page in (unicode_encoding(data), *_CODE_PAGES):
        head = data[:65_536].decode(code_page, "replace")
        for separator in _SEPARATORS:
            for number, line in enumerate(islice(io.StringIO(head, newline=None), _TITLE_LINES), 1):
                header = _fields(line, separator)
                lat, lon, *times = (find_column(role, header) for role in ("lat", "lon", "date", "time"))
                time = tuple(dict.fromkeys(index for index in times if index is not None))
                if lat is not None and lon is not None and time and len({lat, lon, *time}) == 2 + len(time):
                    return Table(header, separator, lat, lon, time, data.decode(code_page, "replace"), number)
    raise InputError("found no header with time, latitude and longitude columns: name them time, lat and lon")


def _fields(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line.rstrip("\n").replace("\0", "")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _trimmed(cell: str) -> str:
    return (
        unicodedata.normalize("NFKC", cell.replace("″", '"')).replace("−", "-").strip().strip("\x1a\ufeff").lstrip("'")
    )
