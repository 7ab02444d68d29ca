"""Times a day's plan of a city, as a multiple of 24 solves of that city's traffic.

python bench/cities.py SIEE 33 330

A city is so many copies of the town in examples/day.toml, which has 30 cells, with 20 users a cell. The
solves have all cells awake in the busiest hour, and are timed before and after the plan.
"""

import argparse
import tempfile
from pathlib import Path

from commands import arguments_of, median, take_turn

KEYS = ["--set=layout.users_per_station=20", "--set=traffic.demand=0.3 Mbit/s"]
# With all awake, a few users miss their minimum SINR. A plan holds them, where a solve would be infeasible.
ONE_HOUR = ["--set=traffic.profile=", "--set=users.min_sinr=-10 dB"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("siee")
    parser.add_argument("towns", type=int, nargs="+")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    for towns in options.towns:
        with tempfile.TemporaryDirectory() as folder:
            city = [*arguments_of(f"camping-{towns}", options.seed, Path(folder)), *KEYS]
            solve = [options.siee, "solve", *city, *ONE_HOUR]
            before = take_turn(solve)
            plan = take_turn([options.siee, "plan", *city])
            solves = 24 * median([before, take_turn(solve)]).solve
        print(
            f"{30 * towns} cells: {plan.process:.3g} s and {plan.peak_mb:.0f} MB for {plan.result:.6g} kWh, "
            f"which is {plan.process / solves:.1f} times the {solves:.3g} s of 24 solves",
            flush=True,
        )


if __name__ == "__main__":
    main()
