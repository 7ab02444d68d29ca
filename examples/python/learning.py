"""Labelled data for learned power control: channels with proven optimal powers, and a model scored on them.

python learning.py data.npz                               # on all cores
python learning.py data.npz --dask tcp://SCHEDULER:8786   # on a Dask cluster, whose workers have siee

The file holds `gains` (channel, user, station), the optimal `power` in watts, and each channel's `objective`
and proven `gap`. It is the same on any number of cores or workers.
"""

import argparse
from collections.abc import Iterable

import numpy as np
import siee
from numpy.typing import NDArray

Floats = NDArray[np.float64]

STATIONS = 10
MAX_POWER = 20.0
CHUNK = 1000
NETWORK: siee.Network = {
    "rows": "users",
    "noise": "-95 dBm",
    "max_power": MAX_POWER,
    "circuit_power": 130,
    "inverse_efficiency": 4.7,
}


def channels(seed: int) -> Floats:
    """Stations anywhere in a square of 2 km, each with a user 35 to 250 m away, under Rayleigh fading."""
    rng = np.random.default_rng(seed)
    stations = rng.uniform(0, 2000, (CHUNK, STATIONS, 2)) @ [1, 1j]
    users = stations + rng.uniform(35, 250, stations.shape) * np.exp(2j * np.pi * rng.random(stations.shape))
    metres = np.maximum(abs(users[:, :, None] - stations[:, None, :]), 35)
    loss_db = 128.1 + 37.6 * np.log10(metres / 1000)
    gains: Floats = 10 ** (-loss_db / 10) * rng.exponential(size=metres.shape)
    return gains


def labelled(seed: int) -> dict[str, Floats]:
    """One chunk of the data set. A channel is kept only with a proof."""
    gains = channels(seed)
    best = siee.solve_batch(gains, **NETWORK)
    columns = {"gains": gains, "power": best.power, "objective": best.objective, "gap": best.gap}
    return {name: values[best.status == "optimal"] for name, values in columns.items()}


def data_set(chunks: int, scheduler: str | None) -> dict[str, Floats]:
    def joined(parts: Iterable[dict[str, Floats]]) -> dict[str, Floats]:
        first, *others = parts
        return {name: np.concatenate([part[name] for part in [first, *others]]) for name in first}

    if scheduler is None:
        return joined(map(labelled, range(chunks)))
    from distributed import Client

    with Client(scheduler) as client:
        return joined(client.gather(client.map(labelled, range(chunks))))


def features(gains: Floats) -> Floats:
    """For each station: its user's gain, what that user hears of others, and what others hear of it."""
    own = np.einsum("nii->ni", gains)
    heard, caused = gains.sum(axis=2) - own, (gains / own[:, :, None]).sum(axis=1) - 1
    return np.stack([np.ones_like(own), np.log(own), np.log(heard), np.log(caused)], axis=-1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("file", help="the data set to write, as .npz")
    parser.add_argument("--chunks", type=int, default=20, help=f"of {CHUNK} channels each")
    parser.add_argument("--dask", metavar="ADDRESS", help="a Dask scheduler")
    options = parser.parse_args()
    data = data_set(options.chunks, options.dask)
    np.savez(options.file, allow_pickle=False, **data)
    print(f"{len(data['gap'])} channels, each proven to within {data['gap'].max():.0e} of its optimum")

    # The model is a straight line from those features to the logarithm of the power. Put yours here.
    train, test = np.array_split(np.arange(len(data["gap"])), [len(data["gap"]) * 4 // 5])
    known = features(data["gains"][train])
    weights = np.linalg.lstsq(
        known.reshape(-1, known.shape[-1]), np.log(data["power"][train]).ravel(), rcond=None
    )[0]
    gains = data["gains"][test]
    models = {
        "the model": np.minimum(np.exp(features(gains) @ weights), MAX_POWER),
        "one power for all": np.full((len(test), STATIONS), np.median(data["power"][train])),
        "full power": np.full((len(test), STATIONS), MAX_POWER),
    }
    for name, power in models.items():
        excess = siee.verify_batch(gains, power, **NETWORK).objective / data["objective"][test] - 1
        median, worse = np.quantile(excess, [0.5, 0.95])
        print(f"{name}: {median:.1%} above the optimum at the median, and {worse:.1%} at the 95th percentile")


if __name__ == "__main__":
    main()
