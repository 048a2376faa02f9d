import gzip
import io
import json

import pandas as pd
import pytest

from engine import InputError
from tests.support.trips import HEADER, PORTS, SOUTHBOUND, trip_day

THREE = HEADER + f"08:01,{SOUTHBOUND},90\n" * 3
ZONES = "id,lat,lon,county\n06013300100,37.94,-122,Contra Costa\n06085000301,37.40,-122,Santa Clara\n"


def test_a_flight_leaves_at_the_slots_end_and_enters_in_the_next(tmp_path):
    _, flights = trip_day(tmp_path, THREE)
    assert flights.demand.forward[:3] == (0, 1, 0)
    assert flights.wait.tolist() == [4] * 3
    assert flights.travellers.air.tolist() == pytest.approx([30] * 3)


def test_ground_legs_come_from_distance_detour_and_speed(tmp_path):
    _, flights = trip_day(tmp_path, HEADER + "08:01,38.04,-122,37.40,-122,90\n")
    assert flights.travellers.air[0] == pytest.approx(30 + 11.1195 * 1.3 / 40 * 60)


def test_a_ground_time_table_takes_precedence_by_time_of_day(tmp_path):
    (tmp_path / "zones.csv").write_text("id,lat,lon\na,37.94,-122\nb,37.40,-122\n")
    (tmp_path / "legs.csv").write_text(
        "origin,destination,time,minutes\na,a,00:00,3\na,a,08:30,9\nb,b,00:00,1\n"
    )
    trips = HEADER + f"08:01,{SOUTHBOUND},90\n08:31,{SOUTHBOUND},90\n"
    _, flights = trip_day(tmp_path, trips, 'zones = "zones.csv"\nground_times = "legs.csv"')
    assert flights.travellers.air.tolist() == pytest.approx([34, 40])


def test_those_who_save_most_are_captured(tmp_path):
    _, flights = trip_day(
        tmp_path, HEADER + "".join(f"08:01,{SOUTHBOUND},{m}\n" for m in (40, 90, 60, 80)), capture=0.5
    )
    assert flights.travellers.drive[flights.captured].tolist() == [90, 80]


def test_every_trip_is_accounted_for(tmp_path):
    odd = [
        "08:01,37.94,-122,37.93,-122,9",
        "08:01,0,0,37.40,-122,90",
        "08:01,45,-122,37.40,-122,90",
        f"15:00,{SOUTHBOUND},90",
        f"08:01,{SOUTHBOUND},",
        f"09:00,{SOUTHBOUND},90",
    ]
    scenario, flights = trip_day(tmp_path, THREE + "\n".join(odd))
    assert flights.passengers == {"trips": 4, "captured": 4, "flown": 3, "spilled": 1}
    reasons = (
        "no usable duration",
        "no usable origin",
        "too far from any vertiport",
        "within one cluster",
        "outside the horizon",
    )
    assert flights.travellers.left_out == dict.fromkeys(reasons, 1)
    assert "row 9, column 'duration_minutes'" in scenario.warnings[0]


def test_replicas_columns_are_recognised(tmp_path):
    (tmp_path / "zones.csv").write_text(ZONES)
    header = "activity_id,origin_trct_2020,destination_trct_2020,primary_mode,trip_start_time,trip_duration_minutes\n"
    row = '12345678901234567890,"3001 (Contra Costa, CA)","3.01 (Santa Clara, CA)",{},08:01:00,90\n'
    modes = ("private_auto", "auto_passenger", "on_demand_auto", "walking")
    _, flights = trip_day(tmp_path, header + "".join(map(row.format, modes)), 'zones = "zones.csv"')
    assert flights.passengers["flown"] == 3
    assert flights.travellers.left_out == {"another mode": 1}


def test_an_end_time_and_a_party_size(tmp_path):
    trips = HEADER.replace("duration_minutes", "end_time,party") + f"08:01,{SOUTHBOUND},09:31,3\n"
    _, flights = trip_day(tmp_path, trips)
    assert flights.travellers.drive.tolist() == [90] * 3


def as_xlsx(text):
    pd.read_csv(io.StringIO(text)).to_excel(saved := io.BytesIO(), index=False)
    return saved.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        THREE.replace(",", ";").replace(".", ","),
        THREE.replace("-122", "-122.000")
        .replace("37.94", "37.940")
        .replace("37.40", "37.400")
        .replace(",", ";")
        .replace(".", ","),
        THREE.upper().replace(",", "\t").encode("utf-16"),
        gzip.compress(THREE.encode()),
        pd.read_csv(io.StringIO(THREE)).to_parquet(),
        as_xlsx(THREE),
    ],
    ids=["decimal comma", "three decimals", "utf-16", "gzip", "parquet", "xlsx"],
)
def test_resaved_trips_read_like_the_clean_file(tmp_path, data):
    assert trip_day(tmp_path, data)[1].demand == trip_day(tmp_path, THREE)[1].demand


@pytest.mark.parametrize(
    ("trips", "ports", "message"),
    [
        (HEADER + "08:01,-122,37.94,-122,37.4,90\n", PORTS, "row 2, column 'origin_lat'.*look swapped"),
        (THREE, PORTS.replace("lat,lon", "lon,lat"), "ports.csv: row 2.*look swapped"),
        (THREE, PORTS.replace("SV", "SF"), "no vertiport is in the cluster 'SV'"),
        (THREE.replace("duration_minutes", "duration"), PORTS, "has no unit"),
    ],
    ids=["trips swapped", "ports swapped", "cluster", "unit"],
)
def test_what_is_unclear_is_named(tmp_path, trips, ports, message):
    with pytest.raises(InputError, match=message):
        trip_day(tmp_path, trips, ports=ports)


def test_absurdly_nested_geojson_is_refused(tmp_path):
    (tmp_path / "deep.geojson").write_text("[" * 100_000)
    with pytest.raises(InputError, match="nested too deeply"):
        trip_day(tmp_path, THREE, f"backdrop = {json.dumps('deep.geojson')}")
