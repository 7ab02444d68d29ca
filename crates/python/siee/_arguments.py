"""Brings arguments into the few shapes that the native module takes."""

import json
import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native

Quantity = float | str
"""A number in its SI unit, or text with a unit, such as "43 dBm"."""
Each = Quantity | Sequence[Quantity] | NDArray[Any]
"""One value for all stations or users, or one for each."""
Path = str | os.PathLike[str]
Method = Literal["direct", "admm", "paper"]


class Network(TypedDict, total=False):
    """The keywords that describe a network; each is the scenario key of its name.

    With a matrix, `rows`, the three of the hardware (or a `model`), and `noise` (or its density and
    figure) are needed. With a scenario file, any that are given replace the file's.
    """

    rows: Literal["stations", "users"]
    unit: Literal["linear", "dB", "loss", "loss_dB", "amplitude", "rsrp_dBm", "rsrp_W"]
    """With a matrix, "linear" by default."""
    bandwidth: Quantity
    """With a matrix, 1 Hz by default, which makes rates spectral efficiencies."""
    noise: Quantity
    noise_density: Quantity
    noise_figure: str
    link: Literal["shannon", "lte", "nr"]
    """Fills in the next four; Shannon's rate by default."""
    link_efficiency: float
    sinr_gap: str
    max_spectral_efficiency: float
    reference_share: float
    max_power: Each
    circuit_power: Each
    inverse_efficiency: Each
    min_power: Each
    idle_power: Each
    model: str | Sequence[str]
    """As "earth-macro"; it fills in the hardware that is not given."""
    transceivers: int | Sequence[int] | NDArray[Any]
    radio_unit: Each
    """Any labels. Stations with the same one share the radio that draws the next two."""
    unit_power: Each
    unit_sleep_power: Each
    carrier: Each
    """Any labels. Only stations of one carrier interfere."""
    carriers: Mapping[str, Mapping[str, Quantity]]
    """Carriers' own `bandwidth`, `noise`, `frequency`, link, `offset` or `always_on`, by label."""
    weight: Each
    leave_out_below: str
    min_rate: Each
    min_sinr: str | Sequence[str]
    demand: Each
    """Each user's rate. With it, the least watts that carry it are sought."""
    max_load: float
    profile: Path | Sequence[float] | NDArray[Any]
    """For `plan`, as are those below up to `serving`: shares of `demand` over a day, "daily", or a file."""
    loads: Path
    energy: Path
    forecast: Path
    time_zone: str
    risk: float | str
    sleep_power: Each
    always_on: bool | Sequence[bool] | NDArray[Any]
    handover: Literal["strongest", "steered"]
    offset: str | Sequence[str]
    max_coupling_loss: str
    min_asleep: Quantity
    min_awake: Quantity
    price_per_kwh: float
    currency: str
    co2_g_per_kwh: float
    serving: Literal["strongest", "home"] | Sequence[int] | Sequence[str] | NDArray[Any]
    """With a matrix, each user's station as an index from 0; with a scenario file, as an id."""
    set: Mapping[str, Each]
    """Any other keys, as in `{"layout.seed": 7}`."""


_SECTIONS = {
    "gains": ("rows", "unit"),
    "radio": (
        "bandwidth",
        "noise",
        "noise_density",
        "noise_figure",
        "link",
        "link_efficiency",
        "sinr_gap",
        "max_spectral_efficiency",
        "reference_share",
    ),
    "stations": (
        "max_power",
        "circuit_power",
        "inverse_efficiency",
        "min_power",
        "idle_power",
        "sleep_power",
        "always_on",
        "model",
        "transceivers",
        "radio_unit",
        "unit_power",
        "unit_sleep_power",
        "offset",
        "carrier",
    ),
    "users": ("weight", "min_rate", "min_sinr", "serving", "leave_out_below"),
    "traffic": ("demand", "max_load", "profile", "loads", "energy", "forecast", "time_zone"),
    "plan": (
        "handover",
        "max_coupling_loss",
        "min_asleep",
        "min_awake",
        "risk",
        "price_per_kwh",
        "currency",
        "co2_g_per_kwh",
    ),
}
_KEYS = {key: f"{section}.{key}" for section, keys in _SECTIONS.items() for key in keys}
_UNITS = {
    "bandwidth": "Hz",
    "frequency": "Hz",
    "noise": "W",
    "noise_density": "W/Hz",
    "max_power": "W",
    "circuit_power": "W",
    "min_power": "W",
    "idle_power": "W",
    "sleep_power": "W",
    "unit_power": "W",
    "unit_sleep_power": "W",
    "min_asleep": "s",
    "min_awake": "s",
    "min_rate": "bit/s",
    "demand": "bit/s",
}


def floats(values: Any, name: str, axes: int) -> NDArray[np.float64]:
    """Real numbers of any type and layout as float64 in C order. A masked value is refused as NaN."""
    array = np.asanyarray(values)
    if np.iscomplexobj(array):
        raise ValueError(_native.COMPLEX_GAINS if name == "gains" else f"{name} must be real")
    if array.ndim != axes:
        raise ValueError(f"{name} must have {axes} axes, but its shape is {array.shape}")
    filled = np.asarray(np.ma.filled(array.astype(np.float64, copy=False), np.nan))
    return np.require(filled, np.float64, ["C", "A"])


def real(gains: Any, network: Network) -> Any:
    """The magnitudes of amplitudes, which may be complex; any other gains as they are."""
    if network.get("unit") != "amplitude":
        return gains
    return abs(gains.tocsr() if hasattr(gains, "tocsr") else np.asanyarray(gains))


def _matrix(gains: Any) -> Any:
    if not hasattr(gains, "tocsr"):
        return floats(gains, "gains", 2)
    if gains.ndim != 2:
        raise ValueError(f"gains must have 2 axes, but its shape is {gains.shape}")
    rows = gains.tocsr()
    return (
        rows.shape,
        rows.indptr.astype(np.uintp),
        rows.indices.astype(np.uint32),
        floats(rows.data, "gains", 1),
    )


def _plain(value: Any, unit: str | None = None) -> Any:
    """Numbers, text and lists of them. With a unit, numbers become text that carries it."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, os.PathLike):
        return os.path.abspath(value)
    if isinstance(value, str | bool):
        return str(value)
    if isinstance(value, Sequence):
        return [_plain(item, unit) for item in value]
    return f"{float(value)!r} {unit}" if unit else float(value)


def problem(gains: Any, network: Network) -> dict[str, Any]:
    """`gains` is a matrix, a scenario's path, or None where matrices come separately."""
    given: dict[str, Any] = {name: value for name, value in network.items() if value is not None}
    others = given.pop("set", {})
    carriers = given.pop("carriers", {})
    for name in given.keys() - _KEYS.keys():
        known = ", ".join([*_KEYS, "carriers"])
        raise TypeError(f"unexpected keyword argument {name!r}; the network's are {known} and set")
    is_file = isinstance(gains, str | os.PathLike)
    if not is_file:
        given = {"unit": "linear", "bandwidth": 1.0} | given
        serving = np.asarray(given.get("serving", ""))
        if serving.dtype.kind in "iuf":
            # The stations' ids count from 1.
            given["serving"] = serving.astype(np.float64) + 1
    keys = [
        (_KEYS[name], _plain(value, _UNITS.get(name) if is_file else None)) for name, value in given.items()
    ]
    keys += [
        (f"carriers.{json.dumps(str(label), ensure_ascii=False)}.{name}", _plain(value, _UNITS.get(name)))
        for label, own in carriers.items()
        for name, value in own.items()
    ]
    return {
        "file": gains if is_file else None,
        "gains": None if is_file or gains is None else _matrix(real(gains, network)),
        "keys": keys + [(name, _plain(value)) for name, value in others.items()],
    }


def time(value: Quantity) -> str:
    """Seconds, or text with a unit, as text with a unit."""
    return str(_plain(value, "s"))


def options(
    method: Method, tol: float, max_rounds: int | None, warm_start: ArrayLike | None
) -> dict[str, Any]:
    start = None if warm_start is None else floats(warm_start, "warm_start", 1)
    return {"method": method, "tol": tol, "max_rounds": max_rounds, "warm_start": start}
