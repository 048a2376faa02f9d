"""Two vertiports 0.54° apart on a meridian, and trips between them."""

from engine.formats.scenario_file import read_scenario
from engine.scenario.forecast import forecast_of
from tests.support.files import write_scenario

PORTS = "name,cluster,lat,lon\nNorth,CC,37.94,-122\nSouth,SV,37.40,-122\n"
HEADER = "start_time,origin_lat,origin_lon,destination_lat,destination_lon,duration_minutes\n"
SOUTHBOUND = "37.94,-122,37.40,-122"
# With these, a trip is 5 min of terminal, the wait, 20 min in the air and 5 min of terminal.
ROUND_RULES = f"""
boarding_seconds = 0
hover_height_m = 0
cruise_height_m = 0
cruise_speed_mps = {0.54 * 111_195 / 1200}
"""


def trip_day(folder, trips, more="", ports=PORTS, capture=1, **changes):
    (folder / "trips.csv").write_bytes(trips if isinstance(trips, bytes) else trips.encode())
    (folder / "ports.csv").write_text(ports)
    table = '[corridors.trips]\nfile = "trips.csv"\nvertiports = "ports.csv"\n'
    table += f"capture_rate = {capture}\n{ROUND_RULES}{more}"
    scenario = read_scenario(write_scenario(folder, table, demand=None, **changes))
    return scenario, forecast_of(scenario.setups[0], scenario.horizon).dispatch
