"""The same counts, laid out and packed in every way that is recognised."""

import gzip
import io
import zipfile

import openpyxl
import pandas as pd
import pytest

from engine import InputError
from engine.tables import packing

EXPECTED = [[1, 2, 3, 4], [5, 6, 7, 8]]
ROWS = [(f"07:{15 * i:02}", 1 + i, 5 + i) for i in range(4)]
BODY = "".join(f"{time},{north},{south}\n" for time, north, south in ROWS)
CLEAN = "time,forward,reverse\n" + BODY
WITH_SPEEDS = "".join(f"{time},{north},55,{south},60\n" for time, north, south in ROWS)


def zipped(**members):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return saved.getvalue()


def workbook(text, *, hidden=None, change=None):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for line in text.splitlines():
        book.active.append([int(cell) if cell.isdigit() else cell or None for cell in line.split(",")])
    if hidden:
        draft = book.create_sheet("Draft", 0)
        draft.sheet_state = hidden
        for line in (CLEAN + BODY.replace("07:", "08:")).replace(",1,", ",99,").split():
            draft.append(line.split(","))
    for place, value in (change or {}).items():
        book["Sheet"][place] = value
    book.save(saved)
    return saved.getvalue()


def by_hour(labels, directions=("NB", "SB")):
    rows = (
        f"2026-04-{day},{direction},{','.join(str(day - 14 + 100 * n + h) for h in range(24))},9999"
        for day in (14, 15)
        for n, direction in enumerate(directions)
    )
    return "\n".join([f"Date,Direction,{','.join(map(labels, range(24)))},Total", *rows])


SHAPES = {
    "wide title": "Site,Counter,Exported\nInlet,2207,2026-03-11\n,,\n" + CLEAN,
    "wide title, no gap": "Site,Counter,Exported\nInlet,2207,2026-03-11\n" + CLEAN,
    "wider title": "Site,Road,Lat,Lon,Start date\nInlet,A1,49.1,-123.0,2026-03-11\n\n" + CLEAN,
    "title of pairs": "Site,Inlet,\nCounter,2207,\nStart date,2026-03-11,\nStart time,07:00,\nLanes,2,\nBin,15,\n"
    + CLEAN,
    "two titles": "Site,Id,CellKind\nInlet,7,loop\n\nFrom,To,Bin\n2026-04-14,2026-04-15,15\n\n" + CLEAN,
    "title of words": "Inlet gate,Morning,Draft\n" + CLEAN,
    "comments": "# counter 7, firmware 2.1, gate 3\n# exported 2026-04-15\n" + CLEAN,
    "units": "time,forward,reverse\nhh:mm,aircraft,aircraft\n" + BODY,
    "bracketed units": "time,forward,reverse\n[local],[veh/15 min],[veh/15 min]\n" + BODY,
    "sparse units": "time,forward,speed,reverse,speed 2\n,,km/h,,km/h\n" + WITH_SPEEDS,
    "foreign units": "time,forward,reverse\nUhrzeit,Anzahl,Anzahl\n" + BODY,
    "descriptions": "time,forward,reverse\nStart of bin,To the city,To the coast\n" + BODY,
    "title and units": "Site,Counter,Exported\nInlet,2207,2026-03-11\n\ntime,forward,reverse\n-,n,n\n" + BODY,
    "groups": ",Northbound,,Southbound,\nTime,Count,Speed,Count,Speed\n" + WITH_SPEEDS,
    "groups spelt out": "Time,NB,NB,SB,SB\n,Volume,Speed,Volume,Speed\n" + WITH_SPEEDS,
    "groups and units": "Report\n\n,forward,,reverse,\nTime,Flights,Speed,Flights,Speed\n,n,km/h,n,km/h\n"
    + WITH_SPEEDS,
    "one group": "Time,Aircraft,\n,Northbound,Southbound\n" + BODY,
    "numbered classes": "start,Northbound,Southbound,1,2,3,4,5,6\n" + BODY.replace("\n", ",0,0,0,0,0,0\n"),
    "a number among the names": "Site 7\ntime,forward,reverse,2026\n" + BODY.replace("\n", ",0\n"),
    "title off to the side": ",Morning,\ntime,South to North,North to South\n" + BODY,
    "header twice": CLEAN.replace("07:30", "time,forward,reverse\n07:30"),
    "footnote": CLEAN + "\nSource: the tower's log\n",
    "totals": CLEAN + "Total,10,26\n",
    "to the ends": "time,To North,To South\n" + BODY,
    "from the ends": "time,flights_from_south,flights_from_north\n" + BODY,
    "long by compass": "time,dir,volume\n" + "".join(f"{t},S,{s}\n{t},N,{n}\n" for t, n, s in ROWS),
    "long by places": "time,from,to,count\n"
    + "".join(f"{t},south,north,{n}\n{t},North,South,{s}\n{t},North,Bay,9\n" for t, n, s in ROWS),
}
PACKINGS = {
    "zip": zipped(**{"counts.csv": CLEAN}),
    "zip from a Mac": zipped(
        **{"a/": "", "a/b.tsv": CLEAN.replace(",", "\t"), "__MACOSX/a/._b.tsv": "x", "README.txt": "Counts"}
    ),
    "zip of a workbook": zipped(**{"counts.xlsx": workbook(CLEAN), "notes.pdf": "%PDF"}),
    "zip of utf-16": zipped(**{"counts.txt": CLEAN.encode("utf-16")}),
    "gzip of a zip": gzip.compress(zipped(counts=CLEAN)),
    "hidden sheet": workbook(CLEAN, hidden="hidden"),
    "very hidden sheet": workbook(CLEAN, hidden="veryHidden"),
    "error outside the horizon": workbook(CLEAN + "08:00,#REF!,1"),
    "error in another column": workbook(CLEAN, change={"D1": "share", "D3": "#DIV/0!"}),
    "parquet with bytes": pd.DataFrame(ROWS, columns=["time", "forward", "reverse"])
    .assign(shape=b"\xff\x01", tags=[[1]] * 4)
    .to_parquet(),
}


@pytest.mark.parametrize("name", SHAPES)
def test_a_table_of_any_shape_reads_like_the_clean_file(demand_of, name):
    for saved in (SHAPES[name], SHAPES[name].replace(",", ";"), workbook(SHAPES[name])):
        assert demand_of(saved)[0] == EXPECTED


@pytest.mark.parametrize("name", PACKINGS)
def test_a_packing_reads_like_the_clean_file(demand_of, name):
    assert demand_of(PACKINGS[name])[0] == EXPECTED


@pytest.mark.parametrize(
    ("header", "keys"),
    [
        (",East,,West,\nTime,Cars,Speed,Cars,Speed\n", 'forward = "East Cars", reverse = "west  cars"'),
        ("Bin,East,,West,\nTime,Cars,Speed,Vans,Pace\n", 'forward = "East Cars", reverse = "West Vans"'),
        ("Bin,East,,West,\nTime,Cars,Speed,Vans,Pace\n", 'forward = "Cars", reverse = "Vans"'),
        ("Time,East,Speed,West,Pace\n,Count,km/h,Count,km/h\n", 'forward = "East Count", reverse = "West"'),
    ],
)
def test_a_column_under_two_rows_answers_to_both(demand_of, header, keys):
    assert demand_of(header + WITH_SPEEDS, keys) == (EXPECTED, [])


@pytest.mark.parametrize(
    "labels",
    [
        str,
        "{:02}:00".format,
        "H{:02}".format,
        "hour_{}".format,
        "{:02}00".format,
        lambda h: f"HR{h + 1}",
        lambda h: f"{h}-{h + 1}",
        lambda h: f"{h:02}:00 - {h:02}:59",
        lambda h: f"{h % 12 or 12} {'AP'[h // 12]}M",
        lambda h: f"{h % 12 or 12}:00-{(h + 1) % 12 or 12}:00{'AP'[(h + 1) % 24 // 12]}M",
    ],
    ids=lambda labels: labels(11),
)
def test_a_column_for_each_hour(demand_of, labels):
    rows = [line.split(",") for line in by_hour(labels).splitlines()]
    shuffled = "\n".join(",".join(row[9:1:-1] + row[:2] + row[10:]) for row in rows)
    for text in (by_hour(labels), shuffled, "Weekly volumes,Site 7\n\n" + by_hour(labels)):
        values, _ = demand_of(text, start="2026-04-14T00:00:00", minutes=60, slots=24)
        assert values == [list(range(24)), list(range(100, 124))]


@pytest.mark.parametrize(
    ("ends", "names"),
    [
        (("West", "East"), "EB,WB"),
        (("North Gate", "South Gate"), "Southbound (veh),Northbound (veh)"),
        (("Airport", "North"), "Northbound,Southbound"),
        (("S", "N"), "north_count,south_count"),
        (("Harbour", "Mesa"), "Mesa-bound,Harbour-bound"),
    ],
)
def test_names_and_ends_settle_the_directions(demand_of, ends, names):
    assert demand_of(f"time,{names}\n{BODY}", ends=ends)[0] == EXPECTED
    assert demand_of(f"time,{names}\n{BODY}", ends=ends[::-1])[0] == EXPECTED[::-1]


def test_a_bad_cell_under_an_hour_is_named_by_that_hour(demand_of):
    with pytest.raises(InputError, match="row 3, column '07:00': 'x' is not a number"):
        demand_of(by_hour("{:02}:00".format).replace(",107,", ",x,", 1))


@pytest.mark.parametrize(
    "first", [",forward,cancelled", "NA,reverse,cancelled", "Cancelled,forward,", ",,cancelled"]
)
def test_a_cancelled_flight_is_passed_over_even_in_the_first_row(demand_of, first):
    text = f"flight,time,direction,status\nTL1,{first}\nTL2,07:05,forward,flown\nTL3,07:20,reverse,flown\n"
    values, warnings = demand_of(text)
    assert values == [[1, 0, 0, 0], [0, 1, 0, 0]]
    assert "row 2, column 'time'" in warnings[-1]


@pytest.mark.parametrize(
    ("header", "keys", "ends"),
    [
        ("origin,destination", "", ("HBR", "MSA")),
        ("ADEP,ADES", "", ("hbr", "msa")),
        ("From,To", "", ("HBR", "MSA")),
        ("origin_vertiport_id,dest_vertiport_id", "", ("HBR", "MSA")),
        ("a,b", 'origin = "a", destination = "b"', ("HBR", "MSA")),
        ("origin,dest", 'forward = "HBR", reverse = "MSA"', ("Harbour", "Mesa")),
    ],
)
def test_origin_and_destination_stand_for_a_direction(demand_of, header, keys, ends):
    rows = (
        "HBR,MSA,07:01",
        "MSA,HBR,07:16",
        "HBR,VLY,07:17",
        "HBR,HBR,07:18",
        "VLY,MSA,07:19",
        "HBR,MSA,07:50",
    )
    text = f"{header},departure,aircraft\n" + "".join(f"{row},S4\n" for row in rows)
    values, warnings = demand_of(text, keys, ends=ends)
    assert values == [[1, 0, 0, 1], [0, 1, 0, 0]]
    assert "3 such rows were passed over" in warnings[-1]


@pytest.mark.parametrize(
    ("data", "warning"),
    [
        (SHAPES["to the ends"], "reads 'To North' as South → North and 'To South' as North → South"),
        (PACKINGS["hidden sheet"], "hidden sheets were passed over: Draft"),
        (SHAPES["footnote"], "row 7 was passed over, as it is a footnote"),
        ("time,forward,reverse\n,veh/h,veh/h\n" + BODY, "if it is a rate, set scale = 0.25"),
        ("time,direction,status\n07:00,forward,CANCELLED\n07:05,forward,\n", "marks a cancelled flight"),
    ],
    ids=range(5),
)
def test_what_was_assumed_is_said(demand_of, data, warning):
    assert warning in " ".join(demand_of(data)[1])


REFUSALS = {
    "row 3, column 'forward': '#N/A (a formula error)'": workbook(CLEAN, change={"B3": "#N/A"}),
    "row 5, column 'reverse': '#VALUE! (a formula error)'": workbook(
        CLEAN, hidden="hidden", change={"C5": "#VALUE!"}
    ),
    "row 2, column 'forward': '(a formula with no saved result)'": workbook(CLEAN, change={"B2": "=1+1"}),
    "holds 2 tables: a.csv, b.csv": zipped(**{"a.csv": CLEAN, "b.csv": CLEAN}),
    "holds no table": zipped(),
    "it may be cut short": PACKINGS["zip"][:-30],
    "a PDF document, not a table": b"%PDF-1.7\n1 0 obj\n",
    "a web page or XML, not a table": "<!DOCTYPE html>\n<html><body>Sign in, please</body></html>",
    "JSON with no list of records, not a table": '{"error": "Invalid API key"}',
    "binary data, not a table": b"".join(n.to_bytes(4, "little") for n in range(300)),
    "this is not a table": "Dear all\u00a0at the tower\nthe counts follow on Monday\n",
    "line 2 is longer than the limit of 2 MB": "time,forward,reverse\n07:00,1,"
    + "7" * 5_000_000
    + "\n07:15,1,1\n",
    "no column is called 'forward' and 'reverse'": "time,To North,Northbound,Other\n07:00,1,2,3\n",
    "holds IN, OUT, so set `forward` and `reverse`": "time,direction\n07:00,IN\n07:01,OUT\n",
    "the origins are A, B, so set `forward` and `reverse`": "time,origin,destination\n07:00,A,B\n07:01,B,A\n",
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_refusal_says_what_is_wrong(demand_of, message):
    with pytest.raises(InputError, match="table: ") as raised:
        demand_of(REFUSALS[message])
    assert message in str(raised.value)


def test_a_first_row_that_is_mostly_words_of_its_own_is_no_header(demand_of):
    text = "call,operator,seconds,direction\nHawk,Bay,25260,reverse\nKite,Sky,26160,forward\nJay,Sky,26170,forward\n"
    assert demand_of(text, 'time = "seconds"')[0] == [[0, 2, 0, 0], [1, 0, 0, 0]]


def test_one_of_a_zips_tables_can_be_named(demand_of):
    assert demand_of(zipped(**{"a.csv": "x\n1", "b.csv": CLEAN}), 'sheet = "b.csv"') == (EXPECTED, [])


def test_a_zip_obeys_the_limit_on_unpacking_even_if_it_lies_about_its_size(demand_of, monkeypatch):
    monkeypatch.setattr(packing, "_CHUNK", 2**12)
    bomb = zipped(**{"a.csv": b"0" * 2**22})
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        demand_of(bomb)
    with pytest.raises(InputError, match="damaged"):
        demand_of(bomb.replace((2**22).to_bytes(4, "little"), (100).to_bytes(4, "little")))


@pytest.mark.parametrize(("place", "value"), [("XFD1048576", "x"), ("A3", 1e17)])
def test_a_cell_that_the_spreadsheet_reader_cannot_hold_is_refused(demand_of, place, value):
    book, saved = openpyxl.load_workbook(io.BytesIO(workbook(CLEAN, change={place: value}))), io.BytesIO()
    book.active[place].number_format = "[h]:mm:ss"
    book.save(saved)
    with pytest.raises(InputError, match="table: it is not a readable spreadsheet"):
        demand_of(saved.getvalue())
