"""Makes up a day of car trips between Contra Costa (CC) and Silicon Valley (SV).

The constants were fitted to the paper's inputs alone: the passengers captured, their mean drive,
the aircraft in a day and the two peaks. docs/results.md shows how near they come.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

TRIPS = 47_470
# Name, cluster, latitude, longitude, and its weight among all-day trips and among commutes.
SITES = (
    ("Buchanan Field", "CC", 37.990, -122.057, 0.6, 1),
    ("Byron", "CC", 37.828, -121.626, 1.3, 1),
    ("Antioch", "CC", 37.995, -121.780, 0.8, 60),
    ("Pittsburg", "CC", 38.019, -121.945, 0.7, 1),
    ("Concord", "CC", 37.974, -122.029, 0.7, 1),
    ("Walnut Creek", "CC", 37.906, -122.068, 0.8, 25),
    ("Lafayette", "CC", 37.893, -122.125, 0.9, 1),
    ("Richmond", "CC", 37.937, -122.353, 0.8, 1),
    ("San Ramon", "CC", 37.780, -121.978, 1.4, 1),
    ("Danville", "CC", 37.822, -122.000, 1.1, 1),
    ("Palo Alto", "SV", 37.461, -122.115, 1.3, 1),
    ("Moffett", "SV", 37.416, -122.049, 1.1, 60),
    ("San Jose airport", "SV", 37.363, -121.929, 0.8, 25),
    ("Reid-Hillview", "SV", 37.333, -121.820, 0.8, 1),
    ("Milpitas", "SV", 37.410, -121.891, 1.0, 1),
    ("Berryessa", "SV", 37.368, -121.875, 0.8, 1),
    ("Cupertino", "SV", 37.323, -122.032, 0.8, 1),
    ("Santa Clara", "SV", 37.354, -121.955, 0.8, 1),
)
# Longitude and latitude, down the I-680 valley from Danville to Milpitas.
CENTRELINE = (
    (-122.020, 37.850),
    (-121.966, 37.770),
    (-121.921, 37.701),
    (-121.902, 37.655),
    (-121.872, 37.590),
    (-121.920, 37.545),
    (-121.925, 37.490),
    (-121.905, 37.430),
)
_MINUTES_A_KM = 0.45  # as the crow flies, off peak
_FIXED_MINUTES = 41.7
_SPREAD = 0.206  # of driving times, as a log-normal sigma
_CONGESTION = 1.05
_SCATTER_DEGREES = 0.018


@dataclass(frozen=True)
class Wave:
    """A share of the day's trips, departing evenly between two hours with some random blur at the edges."""

    to_valley: bool
    share: float
    first_hour: float
    last_hour: float
    blur_hours: float
    commute: bool = False


FORECAST = (
    Wave(True, 0.061, 6.7, 7.3, 0.57, commute=True),
    Wave(True, 0.376, 4.0, 22.75, 0.1),
    Wave(False, 0.174, 13.7, 17.3, 0.32, commute=True),
    Wave(False, 0.389, 4.0, 22.75, 0.1),
)
# The day as it came: a later morning, an earlier way home, and an evening event in the valley.
ACTUAL = (
    Wave(True, 0.061, 7.3, 7.9, 0.57, commute=True),
    Wave(True, 0.360, 4.0, 22.75, 0.1),
    Wave(True, 0.040, 18.4, 20.0, 0.25, commute=True),
    Wave(False, 0.165, 12.5, 16.6, 0.32, commute=True),
    Wave(False, 0.374, 4.0, 22.75, 0.1),
)


def trips(waves: tuple[Wave, ...], seed: int) -> pd.DataFrame:
    random = np.random.RandomState(seed)  # unlike a Generator, its stream is the same in every NumPy
    table = pd.DataFrame(waves)
    wave = table.iloc[random.choice(len(waves), TRIPS, p=table["share"] / table["share"].sum())]
    hour = random.uniform(wave["first_hour"], wave["last_hour"]) + random.normal(0, wave["blur_hours"])
    minute = (hour.clip(4, 22.75) * 60).astype(int)
    commute = wave["commute"].to_numpy()
    home, work = (_near(cluster, commute, random) for cluster in ("CC", "SV"))
    origin, target = (
        np.where(wave["to_valley"].to_numpy()[:, None], *pair) for pair in ((home, work), (work, home))
    )
    km = np.hypot(*((home - work) * (111.2, 88.1)).T)
    drive = (
        (_FIXED_MINUTES + km * _MINUTES_A_KM)
        * np.where(commute, _CONGESTION, 1)
        * random.lognormal(0, _SPREAD, TRIPS)
    )
    frame = pd.DataFrame(
        {
            "start_time": [f"{each // 60:02}:{each % 60:02}" for each in minute],
            "origin_lat": origin[:, 0],
            "origin_lon": origin[:, 1],
            "destination_lat": target[:, 0],
            "destination_lon": target[:, 1],
            "duration_minutes": drive.round(1),
        }
    )
    return frame.round(3).sort_values("start_time", kind="stable")


def _near(cluster: str, commute: np.ndarray, random: np.random.RandomState) -> np.ndarray:
    sites = np.array([site[2:] for site in SITES if site[1] == cluster])
    anybody, commuter = (random.choice(len(sites), TRIPS, p=each / each.sum()) for each in sites[:, 2:].T)
    return np.asarray(
        sites[np.where(commute, commuter, anybody), :2] + random.normal(0, _SCATTER_DEGREES, (TRIPS, 2))
    )
