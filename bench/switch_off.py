"""Sets siee's plan beside the usual mixed-integer programme for cell switch-off, in SciPy's HiGHS.

python bench/switch_off.py SIEE --sites 12

The programme has a binary for each cell, and a share for each user and nearby cell. It takes every cell to
send at full power, and the interference to stay what it is with all awake. `assigned` lets it choose each
user's cell, as the literature does. `camping` also tells it where phones go. `siee replay` scores all
schedules on other users, who give each cell the same traffic.
"""

import argparse
import json
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.optimize
import scipy.sparse

BANDWIDTH, NOISE, MAX_LOAD, REFERENCE_SHARE = 20e6, 10**-12.2, 0.8, 0.1
LIMIT, CIRCUIT, PHI, IDLE, ASLEEP = 40.0, 210.0, 3.5, 180.0, 110.0
# A cell's traffic in the busiest hour, in bit/s, and the shares of that in a day's periods.
CELL_DEMAND, PROFILE = 9e6, [0.3, 0.1, 0.25, 0.55, 0.65, 0.7, 0.85, 1.0]
# A user may be served by this many cells: its own, and the strongest others.
CANDIDATES = 6


@dataclass
class Town:
    """Cells on two carriers. The first half are the coverage layer, which is always on."""

    gains: Any
    home: Any

    @classmethod
    def drop(cls, sites: int, seed: int, users_a_cell: int) -> "Town":
        row, column = np.divmod(np.arange(sites), int(np.ceil(sites**0.5)))
        places = 600 * (column + row % 2 / 2) + 520j * row
        rng, count = np.random.default_rng([seed, users_a_cell]), 6 * sites * users_a_cell
        spread = rng.uniform(35**2, 330**2, count) ** 0.5 * np.exp(2j * np.pi * rng.random(count))
        paths = (places[np.arange(count) % sites] + spread)[:, None] - places
        loss = 128.1 + 37.6 * np.log10(abs(paths) / 1e3) + rng.normal(0, 6, paths.shape)
        aside = (np.degrees(np.angle(paths))[:, :, None] - [30, 150, 270] + 180) % 360 - 180
        sectors = (15 - np.minimum(12 * (aside / 65) ** 2, 25) - loss[:, :, None]).reshape(count, -1)
        home = sectors.argmax(axis=1) + 3 * sites * (np.arange(count) // sites % 2)
        return cls(10 ** (np.hstack([sectors - 8, sectors - 18]) / 10), home)

    @property
    def is_always_on(self) -> Any:
        return np.arange(self.gains.shape[1]) < self.gains.shape[1] // 2

    @property
    def demand(self) -> Any:
        return CELL_DEMAND / np.bincount(self.home)[self.home]

    def write(self, path: Path) -> Path:
        np.save(path.with_suffix(".npy"), self.gains)
        demand = [f"{rate} bit/s" for rate in self.demand]
        path.write_text(f"""
            radio = {{ bandwidth = "{BANDWIDTH} Hz", noise = "{NOISE} W", link = "lte" }}
            gains = {{ file = "{path.stem}.npy", rows = "users", unit = "linear" }}
            users.serving = {(self.home + 1).tolist()}
            traffic = {{ demand = {demand}, profile = {PROFILE}, max_load = {MAX_LOAD} }}
            plan.handover = "strongest"
            carriers.low.always_on = true
            [stations]
            carrier = {json.dumps(np.where(self.is_always_on, "low", "high").tolist())}
            max_power = "{LIMIT} W"
            min_power = "{LIMIT / 4} W"
            circuit_power = "{CIRCUIT} W"
            inverse_efficiency = {PHI}
            idle_power = "{IDLE} W"
            sleep_power = "{ASLEEP} W"
        """)
        return path

    def airtimes(self, share: float) -> Any:
        """The load that each user would give each cell, at the interference with all awake."""
        is_alike = self.is_always_on[:, None] == self.is_always_on
        loads = np.zeros(self.gains.shape[1])
        for _ in range(60):
            received = self.gains * LIMIT * (REFERENCE_SHARE + (1 - REFERENCE_SHARE) * np.minimum(loads, 1))
            sinr = self.gains * LIMIT / (received @ is_alike - received + NOISE)
            rates = BANDWIDTH * np.minimum(0.6 * np.log1p(sinr) / np.log(2), 4.4)
            airtimes = share * self.demand[:, None] / rates
            loads = np.bincount(self.home, airtimes[np.arange(len(self.home)), self.home], len(loads))
        return airtimes


def switch_off(town: Town, share: float, knows_phones: bool, seconds: float) -> Any:
    """Which cells sleep in a period, by the best solution that HiGHS finds in time."""
    users, cells = town.gains.shape
    ranks = np.where(np.arange(cells) == town.home[:, None], np.inf, town.gains)
    candidates = np.argsort(-ranks)[:, :CANDIDATES]
    airtimes = np.take_along_axis(town.airtimes(share), candidates, axis=1)
    limits = np.maximum(MAX_LOAD, 1.001 * np.bincount(town.home, airtimes[:, 0], cells))
    sparse, pairs = scipy.sparse, users * CANDIDATES
    of_cell = sparse.csr_array((np.ones(pairs), (np.arange(pairs), candidates.ravel())), (pairs, cells))
    of_user = sparse.kron(sparse.eye(users), np.ones((1, CANDIDATES)))
    constraints: list[tuple[Any, float, float]] = [
        (sparse.hstack([sparse.csr_array((users, cells)), of_user]), 1, 1),
        (sparse.hstack([-sparse.diags(limits), of_cell.T * airtimes.ravel()]), -np.inf, 0),
        (sparse.hstack([-of_cell, sparse.eye(pairs)]), -np.inf, 0),
    ]
    if knows_phones:
        # While a cell is awake, a phone is on it or on one that it prefers.
        preferred = sparse.kron(sparse.eye(users), np.tri(CANDIDATES))
        constraints.append((sparse.hstack([-of_cell, preferred]), 0, np.inf))
    result = scipy.optimize.milp(
        np.r_[np.full(cells, IDLE - ASLEEP), (PHI * LIMIT + CIRCUIT - IDLE) * airtimes.ravel()],
        constraints=constraints,
        integrality=np.r_[np.ones(cells), np.zeros(pairs)],
        bounds=(np.r_[town.is_always_on, np.zeros(pairs)], 1),
        options={"time_limit": seconds, "mip_rel_gap": 1e-3},
    )
    return np.zeros(cells, bool) if result.x is None else result.x[:cells] < 0.5


def write_schedule(asleep: list[Any], path: Path) -> None:
    rows = [
        f"{24 * period // len(PROFILE):02}:00,{cell},{sleeps}"
        for period, cells in enumerate(asleep)
        for cell, sleeps in enumerate(cells, 1)
    ]
    path.write_text("\n".join(["start,station,asleep", *rows]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("siee")
    parser.add_argument("--sites", type=int, default=12, help="each has six cells")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=60, help="HiGHS's time for a period")
    options = parser.parse_args()

    def siee(*words: str | Path) -> bytes:
        return subprocess.run([options.siee, *words, "--json"], capture_output=True, check=True).stdout

    with tempfile.TemporaryDirectory() as scratch:
        town = Town.drop(options.sites, options.seed, 20)
        known = town.write(Path(scratch, "known.toml"))
        unseen = Town.drop(options.sites, options.seed, 40).write(Path(scratch, "unseen.toml"))
        schedule = Path(scratch, "schedule")
        for name in ("siee", "siee at full power", "assigned", "camping"):
            started = time.perf_counter()
            if name.startswith("siee"):
                keys = [] if name == "siee" else [f"--set=stations.min_power={LIMIT} W"]
                schedule.write_bytes(siee("plan", known, *keys))
            else:
                asleep = [switch_off(town, share, name == "camping", options.seconds) for share in PROFILE]
                write_schedule(asleep, schedule)
            seconds = time.perf_counter() - started
            replay = json.loads(siee("replay", unseen, schedule))
            kwh, all_awake = replay["energy_kwh"], replay["all_awake"]
            print(
                f"{name}: {seconds:.3g} s, {kwh:.5g} kWh ({1 - kwh / all_awake['energy_kwh']:.1%} saved), "
                f"{replay['lost_share']:.3%} lost (all awake: {all_awake['lost_share']:.3%})",
                flush=True,
            )


if __name__ == "__main__":
    main()
