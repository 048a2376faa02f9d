"""JSON records and JSON Lines read like the same table in CSV."""

import gzip
import json

import pytest

from engine.core.errors import InputError
from engine.tables.reader import table_from_bytes

NAMES = ["time", "forward", "reverse"]
ROWS = [["07:00", 8, 3], ["07:15", 11.5, None]]
RECORDS = [dict(zip(NAMES, row, strict=True)) for row in ROWS]
LINES = "".join(json.dumps(each) + "\r\n" for each in RECORDS)
SHAPES = {
    "records": RECORDS,
    "wrapped": {"meta": {"page": 1}, "errors": [], "counts": RECORDS},
    "beside a list of fields": {"result": {"fields": [{"id": name} for name in NAMES], "records": RECORDS}},
    "features": {"features": [{"attributes": each} for each in RECORDS]},
    "arrays": [NAMES, *ROWS],
    "split": {"columns": NAMES, "index": [0, 1], "data": ROWS},
    "columns": {"hourly": {name: [each[name] for each in RECORDS] for name in NAMES}},
    "pandas": {name: dict(enumerate(each[name] for each in RECORDS)) for name in NAMES},
    "nested, with a key missing": [
        {"time": "07:00", "counts": {"forward": 8, "reverse": 3}},
        {"counts": {"forward": 11.5}, "time": "07:15"},
    ],
}
FILES = {name: json.dumps(shape, indent=1).encode() for name, shape in SHAPES.items()} | {
    "lines": LINES.encode(),
    "lines in UTF-16": LINES.encode("utf-16"),
    "packed, with a mark": gzip.compress(json.dumps(RECORDS).encode("utf-8-sig")),
}


@pytest.mark.parametrize("name", FILES)
def test_each_shape_gives_the_same_cells(name):
    table = table_from_bytes("t", FILES[name])
    cells = [table.text(column).to_pylist() for column in NAMES]
    assert cells == [["07:00", "07:15"], ["8", "11.5"], ["3", ""]]
    assert table.rows.tolist() == [1, 2]
    assert table.warnings == ()


def test_values_stay_as_they_were_written():
    data = rb'{"time": 1, "id": 12345678901234567890123, "ok": true, "days": ["Mo", "Tu"], "x": "\ud800"}'
    assert table_from_bytes("t", data).row(0) == ["1", "12345678901234567890123", "true", "Mo,Tu", "?"]


def test_of_several_lists_the_longest_is_read_and_named():
    data = json.dumps({"north": RECORDS[:1], "south": RECORDS}).encode()
    assert "the longest list, 'south', was read" in table_from_bytes("t", data).warnings[0]
    assert len(table_from_bytes("t", data, sheet="north")) == 1


def test_a_lenient_reading_names_a_bad_line_and_accepts_no_records():
    table = table_from_bytes("t", f'{LINES}{{"time": "07\n{LINES}'.encode(), lenient=True)
    assert table.rows.tolist() == [1, 2, 4, 5]
    assert table.warnings[0].startswith("line 3, column 10: not valid JSON")
    assert [len(table_from_bytes("t", each, lenient=True)) for each in (b"[]", b'{"data": []}')] == [0, 0]


REFUSED = {
    "line 3, column 2: not valid JSON": LINES + "{oops}",
    "line 3 is not a JSON object": LINES + "7",
    "row 2 is not a JSON object": '[{"time": 1}, 7]',
    "the key 'time' comes twice": '[{"time": 1, "time": 2}]',
    "no list of records.*Invalid API key": '{"message": "Invalid API key", "timestamp": "2026-01-01 07:00"}',
    "it holds no records": "[]",
    "nested too deeply": "[" * 200_000,
    "the JSON is nested too deeply": "[" + '{"a":' * 40 + "1" + "}" * 40 + "]",
    "limit of 2,000 columns": json.dumps([dict.fromkeys(range(2001), 1)]),
    "share too few keys": json.dumps([{i % 1000: 1} for i in range(20_000)]),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_is_no_table_is_refused(cause):
    with pytest.raises(InputError, match=cause):
        table_from_bytes("t", REFUSED[cause].encode())


def test_the_limit_on_size_holds(monkeypatch):
    monkeypatch.setattr("engine.tables.json_records.MAX_DOCUMENT_BYTES", 50)
    with pytest.raises(InputError, match="larger than the limit"):
        table_from_bytes("t", LINES.encode())
