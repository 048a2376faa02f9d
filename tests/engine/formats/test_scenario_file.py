import pytest

from engine import InputError
from engine.core.corridor import Block, Override
from engine.demand.counts.series_file import SeriesSpec
from engine.formats.scenario_file import read_scenario, source_toml
from engine.scenario.forecast import problem_of
from tests.support.files import GEOMETRY, override_toml, series_csv, write_scenario


def first_problem(path):
    scenario = read_scenario(path)
    return problem_of(scenario, scenario.setups[0])


def test_overrides_take_clock_times_and_toml_times(tmp_path):
    dated = (
        '[[corridors.overrides]]\nlane = 2\nstate = "closed"\nstart = 2025-04-17T08:10:00\nend = 09:00:00\n'
    )
    path = write_scenario(tmp_path, override_toml(1, "Reserved", "08:30", "10:00", "Médical") + dated)
    assert first_problem(path).corridor.overrides == (
        Override(1, "reserved", 3, 12, "Médical"),
        Override(2, "closed", 1, 6),
    )


def test_blocks_adjustments_and_geometry(tmp_path):
    more = """
blocks = [{ until = "09:00", forward = 2, reverse = 0 }, { until = "24:00", forward = 0, reverse = 2 }]
adjustments = [{ direction = "forward", start = "08:00", end = "08:20", percent = 50 }]
"""
    problem = first_problem(write_scenario(tmp_path, more + GEOMETRY))
    assert problem.corridor.blocks == (Block(540, 2, 0), Block(1440, 0, 2))
    assert problem.demand.forward[:3] == (6, 6, 4)
    assert problem.corridor.geometry.length_m == pytest.approx(46_080, rel=0.002)


def test_an_imports_choices_can_be_written_in_a_scenario(tmp_path):
    spec = SeriesSpec(file="demand.csv", forward="East", reverse="West", scale=0.5, day_first=True)
    csv = series_csv().replace("forward", "East").replace("reverse", "West")
    assert (
        first_problem(write_scenario(tmp_path, source_toml(spec), demand=None, csv=csv)).demand.forward[0]
        == 2
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_resaved_scenario_reads_the_same(tmp_path, encoding):
    path = write_scenario(tmp_path, override_toml(1, "closed", "08:00", "08:30", "Föhn"))
    clean = first_problem(path)
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert first_problem(path) == clean


@pytest.mark.parametrize(
    ("more", "changes", "message"),
    [
        (
            "",
            {"flush_slots": None, "flush_slot": 2},
            "corridors[1]: unknown key 'flush_slot'. Did you mean 'flush_slots'?",
        ),
        ("", {"lanes": '"two"'}, "corridors[1].lanes: should be a valid integer"),
        ("", {"lanes": 65}, "lanes must be from 1 to 64"),
        ("", {"slots": 10**9}, "slots must be from 1 to 4,032"),
        ("", {"flush_slots": 0}, "flush_slots must be from 1"),
        ("", {"throughput": "nan"}, "corridors[1].throughput"),
        ("", {"timezone": None}, "timezone: this is required"),
        ("", {"initial": '["idle"]'}, "initial lists 1 states for 2 lanes"),
        ("", {"demand": '"gone.csv"'}, "gone.csv: there is no such file"),
        ("", {"demand": None}, "give either demand"),
        ("", {"name": "unquoted"}, "line 1"),
        ("", {"name": "[" * 5000}, "nested too deeply"),
        (override_toml(3, "closed", "08:00", "09:00"), {}, "overrides[1]: lane must be from 1 to 2"),
        (
            override_toml(1, "closed", "08:05", "09:00"),
            {},
            "overrides[1]: start: 08:05 is not on a 10-minute",
        ),
        (override_toml(1, "closed", "09:00", "08:30"), {}, "must end after it starts"),
        ("history = { days = 5 }", {}, "history: planning on past days needs"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_bad_scenarios_name_the_file_the_place_and_the_cause(tmp_path, more, changes, message):
    with pytest.raises(InputError, match=r"day\.toml") as raised:
        read_scenario(write_scenario(tmp_path, more, **changes))
    assert message in str(raised.value)


@pytest.mark.parametrize(
    ("encoding", "ends"),
    [
        ("cp1251", ["Юг", "Север"]),
        ("cp1251", ["Шереметьево", "Москва-Сити"]),
        ("gbk", ["深圳", "珠海"]),
        ("gbk", ["东", "西"]),
        ("gbk", ["浦东国际机场", "陆家嘴金融中心"]),
        ("cp1252", ["Größe", "Élysée"]),
    ],
)
def test_a_scenario_in_a_code_page_reads_right_and_says_what_to_do_if_not(tmp_path, encoding, ends):
    path = write_scenario(tmp_path, ends=str(ends))
    path.write_bytes(path.read_text(encoding="utf-8").encode(encoding))
    scenario = read_scenario(path)
    assert list(scenario.setups[0].corridor.ends) == ends
    assert "save the file as UTF-8" in scenario.warnings[0]


def test_a_fault_in_a_scenario_with_a_guessed_code_page_mentions_the_guess(tmp_path):
    path = write_scenario(tmp_path, demand='"Юг.csv"')
    path.write_bytes(path.read_text(encoding="utf-8").encode("cp866"))
    with pytest.raises(InputError, match=r"save the file as UTF-8.*no such file"):
        read_scenario(path)


@pytest.mark.parametrize("line", ["{} = 1", "[{}]", "x = {{ {} = 1 }}"])
@pytest.mark.parametrize("part", ["a.", '"a" . ', "'.'."])
def test_a_key_of_very_many_parts_is_refused_before_it_is_parsed(tmp_path, line, part):
    with pytest.raises(InputError, match=r"line \d+: a key has more than the limit of 64 dotted parts"):
        read_scenario(write_scenario(tmp_path, line.format(part * 20_000 + "z")))


@pytest.mark.parametrize(("owed", "warned"), [(2, False), (3, True)])
def test_an_initial_flush_longer_than_a_whole_one_is_named(tmp_path, owed, warned):
    scenario = read_scenario(write_scenario(tmp_path, flush_slots=2, initial=f'["idle", "flush:{owed}"]'))
    assert any(f"lane 2 starts as flush:{owed}" in each for each in scenario.warnings) == warned


def test_the_choices_for_several_files_can_be_written_in_a_scenario(tmp_path):
    specs = (
        SeriesSpec(file="demand.csv", forward="forward"),
        SeriesSpec(file="demand.csv", reverse="forward"),
    )
    demand = first_problem(write_scenario(tmp_path, source_toml(*specs), demand=None)).demand
    assert demand.forward == demand.reverse == first_problem(write_scenario(tmp_path)).demand.forward
