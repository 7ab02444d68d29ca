"""The keywords that describe a network: their types, their help, and the scenario's key for each."""

import inspect
import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Protocol, TypedDict

from numpy.typing import NDArray


class Labelled(Protocol):
    """A pandas Series or DataFrame. siee takes them without needing pandas."""

    @property
    def iloc(self) -> Any: ...


Quantity = float | str
"""A number in its SI unit, or text with a unit, such as "43 dBm"."""
Each = Quantity | Sequence[Quantity] | NDArray[Any] | Labelled
"""One value for all stations or users, or one for each."""
Path = str | os.PathLike[str]
Table = Path | Labelled
Method = Literal["direct", "admm", "paper"]


HELP = """
    The network
    -----------
    `gains` is a matrix (an array, a SciPy sparse matrix or a DataFrame), the path of a scenario file, or None
    beside `sites`. The keywords below are the scenario's keys, and replace those of a file. A quantity is a
    number in its SI unit, or text such as "43 dBm". A value for stations or users is one for all, a
    sequence in their order, or a Series, which is aligned by its labels.

    rows                  "stations" or "users": which has a row each. A matrix needs this.
    unit                  of the gains: "linear" (the default), "dB", "loss", "loss_dB", "amplitude",
                          "rsrp_dBm" or "rsrp_W"
    sites                 in place of gains, a cell list: a DataFrame or a file, with positions
    propagation           with `sites`, a dictionary such as dict(model="3gpp-uma", frequency="1.8 GHz")
    users_per_station     how many users are dropped around each of the `sites`, by a `seed`
    bandwidth             with a matrix 1 Hz by default, which makes rates spectral efficiencies
    noise                 the noise power; or else `noise_density` and `noise_figure`
    link                  "shannon" (the default), "lte" or "nr". It fills in `link_efficiency`, `sinr_gap`,
                          `max_spectral_efficiency` and `reference_share`.
    max_power, min_power  the limits of a station's transmit power
    circuit_power         what a station draws while it sends, beside the cost of its transmit power
    inverse_efficiency    watts drawn for each watt sent
    idle_power            what a station draws while it is not sending; a `demand` needs this
    model, transceivers   as "earth-macro", which fills in the hardware that is not given
    radio_unit            any labels. Stations with the same one share a radio, which draws `unit_power`,
                          and `unit_sleep_power` while they all sleep.
    carrier               any labels. Only stations of one carrier interfere.
    carriers              by label, a carrier's own bandwidth, noise, frequency, link, offset or always_on
    serving               "strongest", or each user's station: an index from 0 with a matrix, an id with a
                          file, and a label in a Series
    weight                a user's weight in the objective
    min_rate, min_sinr    a user's minimum rate, or its minimum SINR, as "-6 dB"
    leave_out_below       as "-10 dB": leaves out users whose SNR at full power is lower
    demand                each user's rate. With it, the least watts that carry it are sought.
    max_load              the share of its time that a station may need for the demand
    set                   any other keys, as {"layout.interferers": 20}

    For `plan`, `replay` and `backtest`:

    profile               shares of `demand` over a day, or "daily"
    loads, energy         measured counters and energy by time and cell: DataFrames, files or folders
    load_unit, time_zone  of those counters: "%", "share" or a volume such as "GB"; and as "Europe/Berlin"
    forecast, risk        a forecast of your own; and how often a cell may exceed its planned traffic
    sleep_power           what a sleeping cell draws
    always_on             True for a station that never sleeps
    handover              "strongest", as phones choose, or "steered" (the default)
    offset                as "3 dB", added to a cell's RSRP when a phone chooses
    max_coupling_loss     as "140 dB": no handover to a cell with a larger loss
    min_asleep, min_awake the minimum times
    price_per_kwh         with `currency` and `co2_g_per_kwh`, for the cost and the emissions
    """


class Network(TypedDict, total=False):
    """The keywords that describe a network."""

    rows: Literal["stations", "users"]
    unit: Literal["linear", "dB", "loss", "loss_dB", "amplitude", "rsrp_dBm", "rsrp_W"]
    bandwidth: Quantity
    noise: Quantity
    noise_density: Quantity
    noise_figure: str
    link: Literal["shannon", "lte", "nr"]
    link_efficiency: float
    sinr_gap: str
    max_spectral_efficiency: float
    reference_share: float
    max_power: Each
    circuit_power: Each
    inverse_efficiency: Each
    min_power: Each
    idle_power: Each
    model: str | Sequence[str] | Labelled
    transceivers: int | Sequence[int] | NDArray[Any] | Labelled
    radio_unit: Each
    unit_power: Each
    unit_sleep_power: Each
    carrier: Each
    carriers: Mapping[str, Mapping[str, Quantity]]
    weight: Each
    leave_out_below: str
    min_rate: Each
    min_sinr: str | Sequence[str] | Labelled
    demand: Each
    max_load: float
    profile: Path | Sequence[float] | NDArray[Any] | Labelled
    loads: Table
    load_unit: str
    energy: Table
    forecast: Table
    time_zone: str
    risk: float | str
    sleep_power: Each
    always_on: bool | Sequence[bool] | NDArray[Any] | Labelled
    handover: Literal["strongest", "steered"]
    offset: str | Sequence[str] | Labelled
    max_coupling_loss: str
    min_asleep: Quantity
    min_awake: Quantity
    price_per_kwh: float
    currency: str
    co2_g_per_kwh: float
    serving: Literal["strongest", "home"] | Sequence[int] | Sequence[str] | NDArray[Any] | Labelled
    sites: Table
    users_per_station: int
    seed: int
    propagation: Mapping[str, Quantity]
    set: Mapping[str, Each]


def with_help(docstring: str | None) -> str:
    return f"{inspect.cleandoc(docstring or '')}\n\n{inspect.cleandoc(HELP)}"


Network.__doc__ = with_help(Network.__doc__)

SECTIONS = {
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
    "layout": ("sites", "users_per_station", "seed"),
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
KEYS = {key: f"{section}.{key}" for section, keys in SECTIONS.items() for key in keys} | {
    "load_unit": "traffic.unit"
}
OF_STATIONS = frozenset(SECTIONS["stations"])
OF_USERS = frozenset(("weight", "min_rate", "min_sinr", "serving", "demand"))
TABLES = {"sites": "id", "loads": "cell", "energy": "cell", "forecast": "cell"}
"""The keywords that take a DataFrame, and what an index of names is called in each."""
UNITS = {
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
