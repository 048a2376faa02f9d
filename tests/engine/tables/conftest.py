import pytest

from engine.formats.scenario_file import read_scenario
from engine.scenario.forecast import all_warnings, problem_of

SCENARIO = """name = "Variations"
timezone = "America/Chicago"
start = {start}
slot_minutes = {minutes}
slots = {slots}
[[corridors]]
id = "a"
ends = {ends}
lanes = 2
throughput = 6
flush_slots = 1
demand = {demand}
"""


@pytest.fixture
def demand_of(tmp_path):
    """Aircraft by direction and slot, and the warnings, for one file with `keys` or for several by name."""

    def read(data, keys="", *, start="2026-04-14T07:00:00", minutes=15, slots=4, ends=("South", "North")):
        files = data if isinstance(data, dict) else {"table": data}
        for name, contents in files.items():
            (tmp_path / name).write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        demand = keys if files is data else f'{{ file = "table"{", " if keys else ""}{keys} }}'
        path = tmp_path / "day.toml"
        text = SCENARIO.format(start=start, minutes=minutes, slots=slots, ends=list(ends), demand=demand)
        path.write_text(text, encoding="utf-8")
        scenario = read_scenario(path)
        return problem_of(scenario, scenario.setups[0]).demand.array.tolist(), all_warnings(scenario)

    return read
