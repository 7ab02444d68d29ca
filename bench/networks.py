"""The benchmarks' networks. Their matrices are of cells 500 m apart, with 8 dB shadowing and no handover."""

import csv
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
import scipy.spatial

NOISE, LIMIT, CIRCUIT, PHI = 10**-12.5, 20.0, 130.0, 4.7
# A user of a sparse network hears this many of its nearest stations.
HEARD = 33
BANDWIDTH, IDLE = 1e7, 75.0
# In `traffic-N`, every load at full power. In `floors-N`, the share of each rate at random powers.
LOAD, FLOOR = 0.3, 0.99
# In `towns-N`, the degrees from one town to the next: about 2 km each way.
NORTH, EAST = 0.018, 0.028


def macro_cells(name: str, rng: np.random.Generator) -> Any:
    """The gains of `dense-N`, or of a sparse network of another name, with a row for each user."""
    kind, size = name.split("-")[0], int(name.split("-")[1])
    row, column = np.divmod(np.arange(size), int(np.ceil(size**0.5)))
    sites = 500 * (column + row % 2 / 2) + 433j * row
    users = sites + rng.uniform(35**2, 250**2, size) ** 0.5 * np.exp(2j * np.pi * rng.random(size))

    def gains(metres: Any) -> Any:
        return 10 ** (-11.41 + rng.normal(0, 0.8, metres.shape)) * (metres / 1e3) ** -3.76

    if kind == "dense":
        return gains(abs(users[:, None] - sites))
    tree = scipy.spatial.KDTree(np.c_[sites.real, sites.imag])
    metres, heard = tree.query(np.c_[users.real, users.imag], HEARD)
    offsets = HEARD * np.arange(size + 1)
    return scipy.sparse.csr_array((gains(metres).ravel(), heard.ravel(), offsets)).sorted_indices()


def rates(gains: Any, power: Any, load: float, share: float = 1.0, is_lte: bool = False) -> str:
    """A share of each user's rate while all stations have this load, as a list for a scenario."""
    signal = gains.diagonal() * power
    sinr = signal / (load * (gains @ power - signal) + NOISE)
    efficiency = np.minimum(0.6 * np.log2(1 + sinr), 4.4) if is_lte else np.log2(1 + sinr)
    return str([f"{rate:.9e} bit/s" for rate in share * load * BANDWIDTH * efficiency])


def further_keys(name: str, gains: Any, rng: np.random.Generator) -> str:
    size = gains.shape[0]
    if name.startswith("traffic-"):
        demand = rates(gains, np.full(size, LIMIT), LOAD)
        return f'stations.idle_power = "{IDLE} W"\ntraffic.demand = {demand}'
    if name.startswith("lte-"):
        demand = rates(gains, np.full(size, LIMIT), LOAD, is_lte=True)
        return f'stations.idle_power = "{IDLE} W"\ntraffic.demand = {demand}\nradio.link = "lte"'
    if name.startswith("floors-"):
        return f"users.min_rate = {rates(gains, LIMIT * rng.uniform(0.01, 1, size), 1, FLOOR)}"
    return ""


def write_scenario(name: str, seed: int, folder: Path) -> Path:
    rng = np.random.default_rng(seed)
    gains = macro_cells(name, rng)
    if scipy.sparse.issparse(gains):
        file = folder / "gains.npz"
        scipy.sparse.save_npz(file, gains, compressed=False)
    else:
        file = folder / "gains.npy"
        np.save(file, gains)
    scenario = folder / f"{name}.toml"
    scenario.write_text(f"""
        radio.bandwidth = "{BANDWIDTH} Hz"
        radio.noise = "{NOISE} W"
        gains = {{ file = "{file.name}", rows = "users", unit = "linear" }}
        stations.max_power = "{LIMIT} W"
        stations.circuit_power = "{CIRCUIT} W"
        stations.inverse_efficiency = {PHI}
        {further_keys(name, gains, rng)}
    """)
    return scenario


def write_towns(town: Path, copies: int, folder: Path) -> Path:
    """A cell list with copies of the one in `town`, side by side in a square."""
    cells = list(csv.DictReader(town.read_text().splitlines()))
    path = folder / "towns.csv"
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(cells[0]))
        writer.writeheader()
        for copy in range(copies):
            row, column = divmod(copy, int(np.ceil(copies**0.5)))
            for cell in cells:
                moved = {
                    "Cell Name": f"{cell['Cell Name']} of town {copy + 1}",
                    "Latitude": float(cell["Latitude"]) + NORTH * row,
                    "Longitude": float(cell["Longitude"]) + EAST * column,
                }
                writer.writerow(cell | moved)
    return path
