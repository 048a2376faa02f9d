import pytest

from tests.support.files import write_scenario
from tests.support.record import at


@pytest.fixture
def clock(monkeypatch):
    """Sets the wall clock, on the test day."""

    class Frozen:
        moment = at("07:00")

        @classmethod
        def now(cls, zone):
            return cls.moment

    monkeypatch.setattr("engine.operations.clock.datetime", Frozen)
    return lambda text: setattr(Frozen, "moment", at(text))


@pytest.fixture
def solve(tidelane, tmp_path, clock):
    def run(*flags, more="", start="08:00", **changes):
        day = write_scenario(tmp_path, more, timezone='"UTC"', start=f"2031-06-10T{start}:00", **changes)
        return tidelane("solve", day, "-o", tmp_path / "plan.json", *flags)

    return run


@pytest.fixture
def approve(tidelane, tmp_path):
    return lambda: tidelane("approve", tmp_path / "plan.json", "--by", "Shift lead")
