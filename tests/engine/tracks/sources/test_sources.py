"""Each format gives the same reports, and bad ones are counted. Servers and sockets are the tests' own."""

import gzip
import json
import socket
from contextlib import closing
from dataclasses import replace
from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from engine import InputError
from engine.core.progress import no_progress
from engine.tracks.reports import ON_GROUND, Datum
from engine.tracks.results import moment_of
from engine.tracks.sources.documents import DocumentSource, parse_reports
from engine.tracks.sources.following import read_once
from engine.tracks.sources.sbs import SocketSource
from engine.tracks.sources.source import ReadingOptions, track_address
from tests.support.server import running_server
from tests.support.tracks import START

OPTIONS = ReadingOptions(ZoneInfo("Europe/Zurich"), date(2031, 6, 10))  # START is 10:00 there
PLAIN = "time,id,latitude,longitude,altitude_m\n"
NOW = int(START)
SBS = "MSG,3,1,1,ABC123,1,2031/06/10,10:00:00.000,2031/06/10,10:00:00.000,,{},,,47.5,8.25,,,0,,0,{}\r\n"


def rows(reports):
    columns = (
        reports.time - START,
        reports.aircraft,
        reports.latitude,
        reports.longitude,
        reports.height_m.round(1),
    )
    return [row for row in zip(*columns, reports.datum, strict=True) if not np.isnan(row[2])]


def parse(text, **options):
    return parse_reports(text.encode() if isinstance(text, str) else text, replace(OPTIONS, **options))


def snapshot(*aircraft, now=NOW):
    return json.dumps({"now": now, "aircraft": aircraft})


def heard(**keys):
    return {"hex": "ABC123", "lat": 47.5, "lon": 8.25, "seen_pos": 0} | keys


@pytest.mark.parametrize(
    ("text", "datum"),
    [
        (f"{PLAIN}2031-06-10T08:00:00Z,ABC123,47.5,8.25,304.8\n", Datum.SEA_LEVEL),
        (f"{PLAIN}2031-06-10 10:00:00,ABC123,47.5,8.25,304.8", Datum.SEA_LEVEL),
        (f"{PLAIN}10:00:00,ABC123,47.5,8.25,304.8", Datum.SEA_LEVEL),
        (f"{PLAIN}{NOW}000,ABC123,47.5,8.25,304.8", Datum.SEA_LEVEL),
        (
            "Time (UTC);Aircraft;Lat;Lon;Alt (ft)\n10.06.2031 08:00:00;ABC123;47,5;8,25;1000\n",
            Datum.SEA_LEVEL,
        ),
        (gzip.compress(f"{PLAIN}{NOW},ABC123,47.5,8.25,304.8\n".encode(), mtime=0), Datum.SEA_LEVEL),
        (
            json.dumps([{"timestamp": NOW, "icao24": "ABC123", "lat": 47.5, "lon": 8.25, "alt_ft": 1000}]),
            Datum.SEA_LEVEL,
        ),
        (
            f"time,icao24,lat,lon,baroaltitude,geoaltitude,lastposupdate\n{NOW + 200},ABC123,47.5,8.25,9,304.8,{NOW}.0",
            Datum.ELLIPSOID,
        ),
        (
            f"time,icao24,lat,lon,baroaltitude,geoaltitude,onground\n{NOW},ABC123,47.5,8.25,304.8,,False",
            Datum.PRESSURE,
        ),
        (snapshot(heard(alt_baro=9, alt_geom=1000, seen_pos=20, seen=1), now=NOW + 20), Datum.ELLIPSOID),
        (snapshot(heard(altitude=1000), {"hex": "silent", "seen": 3}), Datum.PRESSURE),
        (SBS.format(1000, 0), Datum.PRESSURE),
        (SBS.format("1000H", 0).encode("utf-16"), Datum.ELLIPSOID),
    ],
)
def test_every_format_gives_the_same_report(text, datum):
    reports = parse(text)
    assert rows(reports) == [(0, "ABC123", 47.5, 8.25, 304.8, datum)]
    assert reports.bad == 0


@pytest.mark.parametrize(
    "text",
    [
        f"time,icao24,lat,lon,baroaltitude,onground\n{NOW},a,47.5,8.25,900,True",
        snapshot(heard(alt_baro="ground", alt_geom=3000)),
        SBS.format(3000, -1),
    ],
)
def test_an_aircraft_on_the_ground_has_no_height_whatever_it_claims(text):
    assert list(parse(text).height_m) == [ON_GROUND]


def test_bad_reports_are_counted_and_passed_over():
    bad = [
        "soon,a,47,8,1",
        f"{NOW},,47,8,1",
        f"{NOW},a,97,8,1",
        f"{NOW},a,x,y,1",
        f"{NOW},a,0,0,1",
        f"{NOW},a,47,8,high",
        f"{NOW},a,47,8,1,2,3",
    ]
    table = parse(PLAIN + "\n".join([*(f"{NOW + n},a,47.5,8.25,1" for n in range(9)), *bad]))
    assert len(table) == 9
    assert table.bad == 7
    assert table.warnings[0] == "7 bad reports were passed over"
    assert "row 11 has no time that can be read" in table.notes
    receiver = parse(
        snapshot(heard(), heard(lat="north"), heard(lon=None), {"lat": 1}, 7, heard(alt_baro=1e9))
    )
    assert len(receiver) == 1
    assert receiver.bad == 5
    log = parse(
        SBS.format(1, 0) + "noise\n" + SBS.format("x", 0) + SBS.format(1, 0)[:-13] + "\nSTA,,1,1,A,1\n"
    )
    assert len(log) == 1
    assert log.bad == 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            f"time,id,lat,lon,altitude\n{NOW},a,47,8,1000",
            "'altitude' does not say whether it is in metres or feet",
        ),
        (f"time,id,lat,lon,height_agl_m\n{NOW},a,47,8,1000", "no column gives the height above sea level"),
        (PLAIN + f"{NOW},a,-122,37,1000\n" * 2, "they look swapped"),
        ("time,forward,reverse\n08:00,1,2\n", "no column names the aircraft"),
        ("<html><body>Log in</body></html>", "a web page"),
        ('{"now": "today", "aircraft": []}', "needs `now`"),
        ('{"now": 1, "aircraft": ' + "[" * 100_000, "nested too deeply"),
        ("MSG,3,,,4B1908,,,,,,,2525,,,33.96693,-118.25598,,,0,0,0,0\n", "can only be read live"),
    ],
    ids=range(8),
)
def test_what_cannot_be_known_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text)


def test_the_operator_says_what_the_source_does_not():
    assert rows(parse(f"time,id,lat,lon,altitude\n{NOW},a,47,8,1000", height_unit="ft"))[0][4] == 304.8
    assert rows(parse(f"{PLAIN}{NOW},a,47,8,1000", height_unit="ft"))[0][4] == 1000
    assert "read as Europe/Zurich" in parse(SBS.format(1, 0)).notes[0]
    assert rows(parse(SBS.format(1, 0), timestamps="utc"))[0][0] == 7200


def test_a_log_in_local_time_runs_on_through_the_repeated_hour():
    times = ("02:59:59", "02:00:00", "02:59:59", "03:00:00")
    log = "".join(SBS.format(1, 0).replace("06/10,10:00:00", f"10/26,{each}") for each in times)
    assert list(np.diff(parse(log).time)) == [1, 3599, 1]


@pytest.mark.parametrize(
    ("name", "positions"),
    [("readsb_aircraft_irvine.json", 147), ("dump1090_legacy_aircraft.json", 15), ("sbs_nasa_race.csv", 361)],
)
def test_real_receivers_files(reference, name, positions):
    reports = parse((reference / "data/tracks" / name).read_bytes())
    assert len(rows(reports)) == positions
    assert reports.bad == 0


def test_a_growing_file_gives_each_whole_line_once_and_may_be_replaced(tmp_path):
    (path := tmp_path / "tracks.csv").write_text(f"Receiver 1\n{PLAIN}{NOW},a,47,8,1000\n{NOW + 1},a,47,8,10")
    source = DocumentSource(track_address(str(path)), OPTIONS)
    assert [len(source.read(no_progress)) for _ in range(2)] == [1, 0]
    with path.open("a") as file:
        file.write("00\n")
    assert rows(source.read(no_progress)) == [(1, "a", 47, 8, 1000, 0)]
    path.write_text(f"{PLAIN}{NOW + 2},b,47,8,1000\n" + f"{NOW + 3},b,47,8,1000\n" * 9)
    assert len(source.read(no_progress)) == 10
    path.unlink()
    with pytest.raises(InputError, match="no such file"):
        source.read(no_progress)


def test_a_url_is_read_again_and_its_secret_is_never_repeated():
    with running_server() as server:
        address = track_address(f"{server.url}?key=sesame-1234")
        source, seen = DocumentSource(address, OPTIONS), []
        for now in (NOW, NOW, NOW + 1):
            server.serve(snapshot(heard(), now=now))
            seen.append(len(source.read(no_progress)))
        assert seen == [1, 0, 1]
        server.serve('{"error": "sesame-1234 is not a key"}')
        with pytest.raises(InputError, match=r"\*\*\* is not a key"):
            read_once(address, OPTIONS, None)


def test_a_socket_is_timed_by_arrival_and_reconnects():
    line = SBS.format(1000, 0).encode()
    with socket.create_server(("127.0.0.1", 0)) as server:
        source = SocketSource(f"sbs://127.0.0.1:{server.getsockname()[1]}", lambda: moment_of(START + 77))
        source.listen_seconds = 0.05
        with closing(source):
            for ending in ("closed the connection", "sent nothing"):
                assert len(source.read(no_progress)) == 0
                with server.accept()[0] as receiver:
                    receiver.sendall(b"x" * 2000)
                    first = source.read(no_progress)
                    receiver.sendall(line[:40])
                    first += source.read(no_progress)
                    receiver.sendall(line[40:])
                    both = first + source.read(no_progress)
                    assert [row[:2] for row in rows(both)] == [(77, "ABC123")]
                    assert both.bad == 1
                    if ending == "sent nothing":
                        source.silence_seconds = 0
                    else:
                        receiver.close()
                    source.read(no_progress)
                    with pytest.raises(InputError, match=ending):
                        source.read(no_progress)


@pytest.mark.parametrize(
    "text", ["sbs://", "sbs://host:0", "sbs://me:secret@host", "ftp://host/tracks.csv", ""]
)
def test_an_unusable_address_is_refused_without_being_repeated(text):
    with pytest.raises(InputError, match=r"^the source of tracks is not usable"):
        track_address(text)
