"""`python -m tests.bluesky [TRIAL …]` flies exported plans in BlueSky, and prints the table of docs/results.md.

It needs the `bluesky` extra, and takes some minutes. It exits 1 if any trial ends otherwise than it should.
"""

import contextlib
import importlib.util
import sys
import tempfile
from pathlib import Path

from tests.bluesky import trials

NAMED = {trial.__name__: trial for trial in trials.TRIALS}
NEAR_THE_EXIT_M = 250


def faults_of(seen, flights, must_lose):
    """A count of no losses says nothing unless every aircraft really flew its lane from end to end."""
    geometry = trials.CORRIDOR.geometry
    checks = {
        f"it had {len(seen.losses)} losses of separation": bool(seen.losses) != must_lose,
        f"{len(seen.flown)} of its {flights} aircraft flew": len(seen.flown) != flights,
        f"BlueSky refused commands: {seen.complaints[:3]}": seen.complaints,
        "an aircraft left the corridor's width": seen.off_centreline_m > geometry.width_m / 2,
        "an aircraft left its lane's height": seen.off_height_m > 1,
        "an aircraft was taken away far from the exit": seen.off_exit_m > NEAR_THE_EXIT_M,
    }
    return [fault for fault, is_found in checks.items() if is_found]


def main(names):
    if set(names) - NAMED.keys():
        return f"Choose trials from: {', '.join(NAMED)}"
    if importlib.util.find_spec("bluesky") is None:
        return "BlueSky is not installed. Run: python -m pip install -e '.[bluesky]'"
    with contextlib.redirect_stdout(sys.stderr):  # BlueSky talks as it loads
        from tests.bluesky import simulator

    faults = []
    print("| Trial | Aircraft | Losses of separation | Furthest from the centreline | From the exit |")
    print("|---|---|---|---|---|", flush=True)
    with tempfile.TemporaryDirectory() as name:
        simulator.start(folder := Path(name))
        for trial in map(NAMED.get, names or NAMED):
            (title, must_lose), (text, flights) = trials.TRIALS[trial], trials.run(trial, folder)
            (path := folder / "trial.scn").write_text(text)
            seen = simulator.fly(path, trials.CORRIDOR.geometry)
            figures = f"{len(seen.losses)} | {seen.off_centreline_m:.0f} m | {seen.off_exit_m:.0f} m"
            print(f"| {title} | {len(seen.flown):,} | {figures} |", flush=True)
            faults += [f"{title}: {fault}" for fault in faults_of(seen, flights, must_lose)]
    return "\n".join(faults) or 0


sys.exit(main(sys.argv[1:]))
