"""The stored flights, as the publisher watches them."""

from engine.workspace.store import Workspace


def test_the_stamp_changes_when_a_table_of_flights_is_stored(tmp_path, day_plan):
    with Workspace(tmp_path / "flights.tidelane", create=True) as store:
        before = store.flights.stamp
        store.flights.save_table(day_plan.corridors[0].corridor, day_plan.horizon, "{}", "Import")
        assert store.flights.stamp != before
