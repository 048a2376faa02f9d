import gzip
import io
from datetime import datetime, timedelta

import openpyxl
import pandas as pd
import pytest

from engine import InputError
from engine.core.errors import CancelledError
from engine.demand.counts.series_file import SeriesSpec, read_series
from engine.tables.reader import read_table
from tests.support.builders import horizon

CLEAN = "time,forward,reverse\n12:50,1.5,4\n13:00,2,5\n13:10,3,6\n"
EXPECTED = [[1.5, 2, 3], [4, 5, 6]]
NOON = horizon(3, 10, "2025-04-17T12:50")
MOMENTS = [datetime(2025, 4, 17, 12, 50) + timedelta(minutes=10 * i) for i in range(3)]


@pytest.fixture
def read(tmp_path):
    def reader(data, on=NOON, **spec):
        path = tmp_path / "counts.dat"
        path.write_bytes(data if isinstance(data, bytes) else data.encode())
        reading = read_series(read_table(path), SeriesSpec(file="", **spec), ("CC", "SV"), on)
        demand, gaps = reading.source.on(on)
        return demand.array.tolist(), reading.warnings + gaps

    return reader


def with_times(times, header="time"):
    return f"{header},forward,reverse\n" + "".join(
        f"{t},{f},{r}\n" for t, f, r in zip(times, *EXPECTED, strict=True)
    )


def workbook(times):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (["Counts"], [], ["Time", "Forward", "Reverse"], *zip(times, *EXPECTED, strict=True)):
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


SAVINGS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal comma": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "quoted": "\n".join(",".join(f'"{cell}"' for cell in row.split(",")) for row in CLEAN.split()),
    "case and spaces": CLEAN.upper().replace(",", " , "),
    "titles and blanks": "Site 7\nExported, by logger\n\n" + CLEAN.replace("\n", "\n\n") + ",,\n",
    "extra columns, shuffled": "id,reverse,note,time,forward\n3,6,x,13:10,3\n1,4,,12:50,1.5\n2,5,y,13:00,2\n",
    "named by the ends": CLEAN.replace("forward", "CC to SV").replace("reverse", "SV → CC"),
    "gzip": gzip.compress(CLEAN.encode()),
    "xlsx dates": workbook(MOMENTS),
    "xlsx clock": workbook([moment.time() for moment in MOMENTS]),
    "parquet": pd.DataFrame({"time": MOMENTS, "forward": EXPECTED[0], "reverse": EXPECTED[1]}).to_parquet(),
    "parquet zoned": pd.DataFrame(
        {"time": [NOON.utc(i) for i in range(3)], "forward": EXPECTED[0], "reverse": EXPECTED[1]}
    ).to_parquet(),
    "iso": with_times(m.isoformat() for m in MOMENTS),
    "iso offset": with_times(NOON.local(i).isoformat() for i in range(3)),
    "iso utc": with_times(f"{NOON.utc(i):%Y-%m-%dT%H:%M:%SZ}" for i in range(3)),
    "12-hour": with_times(f"{m:%m/%d/%Y %I:%M:%S %p}" for m in MOMENTS),
    "day first": with_times(f"{m:%d.%m.%Y %H:%M}" for m in MOMENTS),
    "month name": with_times(f"{m:%d %b %Y %H:%M}" for m in MOMENTS),
    "two columns": with_times((f"{m:%d/%m/%Y,%H:%M}" for m in MOMENTS), "date,time"),
    "epoch": with_times(int(NOON.utc(i).timestamp()) for i in range(3)),
    "spreadsheet serial": with_times((m - datetime(1899, 12, 30)) / timedelta(days=1) for m in MOMENTS),
    "long form": "time,direction,count\n"
    + "".join(
        f"{m:%H:%M},{direction},{n}\n"
        for direction, row in zip(("forward", "reverse"), EXPECTED, strict=True)
        for m, n in zip(MOMENTS, row, strict=True)
    ),
}


@pytest.mark.parametrize("name", SAVINGS)
def test_every_usual_saving_reads_like_the_clean_file(read, name):
    assert read(SAVINGS[name]) == (EXPECTED, [])


def test_a_legacy_code_page_is_read_and_named(read):
    values, [warning] = read(CLEAN.replace("forward", "Süd").encode("cp1252"), forward="Süd")
    assert values == EXPECTED
    assert "cp1252" in warning


def test_bins_are_spread_or_summed_keeping_totals(read):
    assert read("hour,forward,reverse\n12,6,12\n13,18,0\n", scale=0.5)[0] == [[0.5, 1.5, 1.5], [1, 0, 0]]
    assert read(CLEAN, on=horizon(1, 30, "2025-04-17T12:50"))[0] == [[6.5], [15]]


def test_a_row_a_flight(read):
    values, [warning] = read("time,direction\n12:51,forward\n12:59,forward\n13:10,reverse\n")
    assert values == [[2, 0, 0], [0, 0, 1]]
    assert "one flight" in warning


def test_missing_slots_are_zero_with_a_warning_that_names_them(read):
    assert read(CLEAN.replace("2,5", ",5")) == (
        [[1.5, 0, 3], [4, 5, 6]],
        ["counts.dat: no forward value for 13:00–13:10; counted as zero"],
    )


def test_a_day_can_be_chosen_from_a_long_file(read):
    assert read(SAVINGS["iso"].replace("2025-04-17", "2019-12-31"), day="2019-12-31") == (EXPECTED, [])


def test_the_repeated_hour_of_a_clock_change_is_two_hours(read):
    rows = "".join(f"2025-11-02 0{hour}:00,{n},0\n" for n, hour in enumerate((0, 1, 1, 2), start=1))
    assert read("time,forward,reverse\n" + rows, on=horizon(4, 60, "2025-11-02T00:00"))[0][0] == [1, 2, 3, 4]


def test_an_ambiguous_date_that_the_horizon_settles_is_named(read):
    values, [warning] = read(
        with_times(f"03/04/2025 {m:%H:%M}" for m in MOMENTS), on=horizon(3, 10, "2025-04-03T12:50")
    )
    assert values == EXPECTED
    assert "read as day first" in warning


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (CLEAN.replace("2,5", "-2,5"), "row 3, column 'forward': '-2' is negative"),
        (CLEAN.replace("2,5", "2,five"), "row 3, column 'reverse': 'five' is not a number"),
        (CLEAN.replace("2,5", "inf,5"), "row 3, column 'forward': 'inf' is not a number"),
        (CLEAN.replace("13:00", "soon"), "row 3, column 'time': 'soon' is not a time"),
        (CLEAN + "13:10,1,1\n", "row 5, column 'time': '13:10' repeats row 4"),
        (CLEAN.replace("2,5", "2,5,7"), "row 3, column 4"),
        (CLEAN.replace("2,5", '"2,5'), "quote"),
        (CLEAN.replace("forward", "east"), "no column is called 'forward'"),
        (CLEAN.replace("1.5", '"1,500"'), "could be thousands or a decimal comma"),
        (with_times(f"03/04/2025 {m:%H:%M}" for m in MOMENTS), "could be day first or month first"),
        (SAVINGS["iso"].replace("2025", "2024"), "It runs from 2024-04-17 12:50 to 2024-04-17 13:10"),
        ("", "empty"),
        ("time,forward,reverse\n", "no rows"),
        (gzip.compress(CLEAN.encode())[:-9], "cut short"),
        (SAVINGS["parquet"][:-20], "cut short"),
        (SAVINGS["xlsx dates"][:-200], "not a readable spreadsheet"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 200)), "not a text file"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and "\n" not in value else "",
)
def test_bad_input_names_the_file_the_place_and_the_cause(read, data, message):
    with pytest.raises(InputError, match=r"counts\.dat") as raised:
        read(data)
    assert message in str(raised.value)


def test_a_file_that_unpacks_to_gigabytes_is_refused(read):
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(gzip.compress(b"0" * 2**24) * 300)


def test_reading_can_be_cancelled(tmp_path):
    def stop(share):
        raise CancelledError

    (tmp_path / "a.csv").write_text(CLEAN)
    with pytest.raises(CancelledError):
        read_table(tmp_path / "a.csv", progress=stop)
