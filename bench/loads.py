"""Invents hourly loads for a cell list, as a table with a column for each cell.

python bench/loads.py examples/two-carriers.csv > examples/two-weeks.csv

Each sector is a mix of homes and offices. Its cells have busy and quiet days, noise that lasts a few hours,
and now and then a surge that nothing foretells. The noise is set so that the load at the same time yesterday
is about a quarter off, as it is in public counters of real cells.
"""

import argparse
import csv
import math
import random
import sys
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import TextIO

MONDAY = datetime(2025, 3, 3)
# The share of a cell's deviation that is still there an hour later.
MEMORY = 0.6
# The standard deviation of the load's square root.
NOISE = 0.045
# The chance that a surge starts in a sector's hour. It lasts three hours.
SURGES = 0.002


def bump(hour: int, at: float, width: float) -> float:
    return math.exp(-((((hour - at + 12) % 24 - 12) / width) ** 2))


def usual(time: datetime, offices: float) -> float:
    """The share of its busiest hour's load that a sector has, if this share of its users are at work."""
    is_weekend = time.weekday() >= 5
    at_home = 0.85 * bump(time.hour, 21, 3.5) + (0.65 if is_weekend else 0.45) * bump(time.hour, 13, 5)
    at_work = (0.35 if is_weekend else 0.9) * bump(time.hour, 13, 5.5)
    return 0.1 + (1 - offices) * at_home + offices * at_work


def sector(rng: random.Random, times: list[datetime]) -> Iterator[float]:
    """A sector's loads before each cell's own noise."""
    peak, offices, day, surge = rng.uniform(0.2, 0.65), rng.betavariate(0.7, 1.4), 1.0, 0
    for time in times:
        day = rng.lognormvariate(0, 0.08) if time.hour == 4 else day
        surge = 3 if rng.random() < SURGES else surge - 1
        yield peak * usual(time, offices) * day * (2 if surge > 0 else 1)


def cell(rng: random.Random, loads: list[float]) -> Iterator[int]:
    """A cell's loads in per cent, given its sector's."""
    level, deviation = rng.uniform(0.8, 1.2), 0.0
    for load in loads:
        deviation = MEMORY * deviation + rng.gauss(0, NOISE * math.sqrt(1 - MEMORY**2))
        yield min(100, round(100 * max(0, math.sqrt(level * load) + deviation) ** 2))


def write_loads(cells: Path, days: int, seed: int, out: TextIO) -> None:
    rng, times = random.Random(seed), [MONDAY + timedelta(hours=hour) for hour in range(24 * days)]
    sectors: dict[tuple[str, ...], list[float]] = {}
    columns: dict[str, list[int]] = {}
    for row in csv.DictReader(cells.read_text().splitlines()):
        place = (row["Latitude"], row["Longitude"], row["Azimuth"])
        if place not in sectors:
            sectors[place] = list(sector(rng, times))
        columns[row["Cell Name"]] = list(cell(rng, sectors[place]))
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(["time", *columns])
    writer.writerows(zip((f"{time:%Y-%m-%d %H:%M}" for time in times), *columns.values(), strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cells", type=Path)
    parser.add_argument("--days", type=int, default=14)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    write_loads(options.cells, options.days, options.seed, sys.stdout)


if __name__ == "__main__":
    main()
