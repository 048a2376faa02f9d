"""Plays many histories, and prints what they did and which failed: `python -m tests.simulation --seeds 0:10000`."""

import argparse
import gc
import os
import sys
import time
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from tests.simulation.history import STEPS, play, shortened


def seed_range(text):
    first, _, stop = text.partition(":")
    return range(int(first), int(stop or int(first) + 1))


def timed_play(seed, steps):
    began = time.process_time()
    return play(seed, steps), time.process_time() - began


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.simulation", description="Simulate whole shifts.")
    parser.add_argument(
        "--seeds", type=seed_range, default="0:200", help="A:B, or one seed to print its history"
    )
    parser.add_argument("--steps", type=int, default=STEPS, help="actions in each history")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes")
    options = parser.parse_args()
    if len(options.seeds) == 1:
        history = play(options.seeds[0], options.steps)
        print(shortened(history) if history.faults else history)
        return bool(history.faults)
    counts, failed, by_kind, cpu_seconds = Counter(), [], defaultdict(list), 0
    with ProcessPoolExecutor(options.jobs, initializer=gc.freeze) as pool:
        for history, spent in pool.map(partial(timed_play, steps=options.steps), options.seeds, chunksize=10):
            counts.update(history.counts)
            cpu_seconds += spent
            failed += [history] * bool(history.faults)
            for kind in history.kinds:
                by_kind[kind].append(history.seed)
    for name, count in sorted(counts.items()):
        print(f"{count:>10,}  {name}")
    histories = len(options.seeds)
    print(
        f"{len(failed):,} of {histories:,} histories failed. Each took {cpu_seconds / histories:.2f} s of CPU."
    )
    for kind, seeds in sorted(by_kind.items(), key=lambda each: -len(each[1])):
        print(f"{len(seeds):>10,}  {kind}: seeds {', '.join(map(str, seeds[:10]))}")
    if failed:
        print(shortened(failed[0]))
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
