"""The route, as loggers and spreadsheets save it."""

import pytest
import wire
from support import PCAPS, finding, flood, result_of

from sibwatch import InputError

# Every track here goes from 46.5, 11.25 at midnight to 47.5, 11.25 ten seconds later. The alert comes at 0.8 s.
ROWS = "2026-01-01T00:00:00Z,46.5,11.25\n2026-01-01T00:00:10Z,47.5,11.25\n"
POINT = '<trkpt lat="{}" lon="11.25"><time>2026-01-01T09:00:{}+09:00</time></trkpt>'
GPX = f'<?xml version="1.0"?><gpx><trk><trkseg>{POINT.format(46.5, "00")}{POINT.format(47.5, 10)}</trkseg></trk></gpx>'
TRACKS = {
    "plain": f"time,lat,lon\n{ROWS}".encode(),
    "a title, CRLF and a byte-order mark": f"My drive\n\ntime,lat,lon\n{ROWS}".replace("\n", "\r\n").encode(
        "utf-8-sig"
    ),
    "UTF-16 with tabs": f"Timestamp,Latitude,Longitude\n{ROWS}".replace(",", "\t").encode("utf-16"),
    "German": "Datum;Zeit;Länge;Breite\n01.01.2026;00:00:00;11,25;46,5\n01.01.2026;00:00:10;11,25;47,5\n".encode(
        "cp1252"
    ),
    "Japanese": "日時,緯度,経度\n2026/01/01 0:00:00,46.5,11.25\n2026/01/01 0:00:10,47.5,11.25\n".encode("cp932"),
    "Unix milliseconds": b"unix_ts,gps_lat,gps_lng\n1767225600000,46.5,11.25\n1767225610000,47.5,11.25\n",
    "hemispheres": "time;lat;lon\n1767225600;46°30'N;11°15'E\n1767225610;47.5 N;11.25 E\n".encode(),
    "the cell's position too": b"time,Cell Lat,Cell Lon,GPS Lat,GPS Lon\n" + ROWS.replace("Z,", "Z,40,10,").encode(),
    "rows with no fix": f"time,lat,lon\n1767225601,,\n1767225602,0,0\n{ROWS}".encode(),
    "GPX": GPX.encode(),
    "GPX in UTF-16": GPX.encode("utf-16"),
}


@pytest.fixture
def located(tmp_path):
    def analyse(data, scenario=None, **options):
        (tmp_path / "track").write_bytes(data)
        return result_of(scenario or flood(), track=tmp_path / "track", **options)

    return analyse


@pytest.mark.parametrize("name", TRACKS)
def test_spellings(located, name):
    (alert,) = located(TRACKS[name])["alerts"]
    assert (alert["lat"], alert["lon"]) == (46.58, 11.25)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b"a,b,c\n1,2,3\n", "no header"),
        (b"time,lat,lon\n", "no point"),
        (b"time,lat,lon\n1767225600,96,11\n", "line 2: '96' is not a latitude"),
        (b"time,lat,lon\n1767225600,46,5,11,25\n", "line 2 has more fields"),
        (b"time,lat,lon\n12:00:00,46,11\n", "line 2: '12:00:00' is not a date and time"),
        (b"time,lat,lon\n02/03/2026 12:00,46,11\n", "day or the month first"),
        (b"PK\x03\x04", "workbook"),
        (b"<gpx><trk>", "not valid GPX"),
    ],
)
def test_a_track_that_cannot_be_used(located, data, cause):
    with pytest.raises(InputError, match=cause):
        located(data)


def test_hemispheres_in_their_own_columns_and_a_header_that_says_utc(located):
    data = b"Local Time,UTC Time,lat,N/S,lon,E/W\n2026-01-01 09:00:00,2026-01-01 00:00:00,46.5,S,11.25,W\n"
    (alert,) = located(data, track_timezone="+09:00")["alerts"]
    assert (alert["lat"], alert["lon"]) == (-46.5, -11.25)


def test_a_track_in_local_time(located):
    local = b"time,lat,lon\n2026-01-01 09:00:00,46.5,11.25\n"
    result = located(local)
    assert result["alerts"][0]["lat"] is None
    assert all(time in result["coverage"]["track_problem"] for time in ("2026-01-01 09:00:00", "2026-01-01 00:00:00"))
    assert located(local, track_timezone="+09:00")["alerts"][0]["lat"] == 46.5


@pytest.mark.parametrize(
    ("shape", "inside"),
    [
        ({"shape": "circle", "lat": 46.5, "lon": 11.25, "radius_km": 9}, True),
        ({"shape": "circle", "lat": 46.5, "lon": 11.25, "radius_km": 8.5}, False),  # 0.08 degrees are 8.9 km
        ({"shape": "polygon", "points": [{"lat": a, "lon": b} for a, b in ((46, 11), (47, 11), (47, 12))]}, True),
        ({"shape": "polygon", "points": [{"lat": a, "lon": b} for a, b in ((46, 11), (46, 12), (47, 12))]}, False),
    ],
)
def test_inside_the_area(located, shape, inside):
    assert located(TRACKS["plain"], flood(area=[shape]))["alerts"][0]["inside_area"] is inside


def test_a_finding_has_its_place():
    lost = finding(result_of(PCAPS / "drive.pcapng", track=PCAPS / "drive.csv"), "missing-segment")
    assert (lost["lat"], lost["lon"]) == pytest.approx((46.522, 11.339), abs=0.002)


def test_positions_in_packet_comments(tmp_path):
    comment = wire.option(1, b'{"unix_ts": 1767225600, "lat": 46.5, "lon": -11.25}')
    (tmp_path / "capture").write_bytes(wire.pcapng(228, wire.FRAMES, options=comment))
    (alert,) = result_of(tmp_path / "capture")["alerts"]
    assert (alert["lat"], alert["lon"]) == (46.5, -11.25)
