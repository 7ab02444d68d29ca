"""What the functions return. All quantities are in SI units."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from ._display import Reported, Shown, Table

if TYPE_CHECKING:
    import pandas

Status = Literal["optimal", "not_converged", "infeasible", "incomplete"]
Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False, kw_only=True)
class Allocation:
    """Powers, and what they do. Stations and users stand in input order."""

    power: Floats
    """Each station's transmit power; zero for one that serves nobody."""
    drawn: Floats = field(repr=False)
    """What each station draws."""
    serving: NDArray[np.int64] = field(repr=False)
    """Each user's station, as an index."""
    sinr_db: Floats = field(repr=False)
    """Each user's SINR."""
    rate: Floats = field(repr=False)
    """Each user's rate, with its station's time shared equally; with a demand, what it gets of that."""
    energy_per_bit: Floats = field(repr=False)
    """Each user's energy per bit; infinite for one without a rate."""
    load: Floats | None = field(default=None, repr=False)
    """With a demand, the share of the time that each station needs for it."""


@dataclass(frozen=True, eq=False, kw_only=True)
class _OneNetwork(Allocation, Shown):
    station_ids: list[str] = field(default_factory=list, repr=False)
    user_ids: list[str] = field(default_factory=list, repr=False)
    headline: str = field(default="", repr=False)
    """The result in a sentence."""

    def _table(self) -> Table:
        return Table(
            {"station": self.station_ids, "power_w": self.power, "drawn_w": self.drawn, "load": self.load}
        )

    def stations(self) -> pandas.DataFrame:
        """A row for each station, by its id."""
        return self.to_frame()

    def users(self) -> pandas.DataFrame:
        """A row for each user, by its id."""
        columns: dict[str, Any] = {"user": self.user_ids, "station": np.array(self.station_ids)[self.serving]}
        figures = {"sinr_db": self.sinr_db, "rate_bps": self.rate, "energy_per_bit_j": self.energy_per_bit}
        return Table(columns | figures).frame()


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(_OneNetwork, Reported):
    """A solved network."""

    status: Status
    objective: float
    """The weighted sum of the users' power drawn over spectral efficiency; with a demand, the watts."""
    gap: float
    """A proven bound on how far the objective is above the optimum, as a fraction of itself."""
    rounds: int
    carrier: list[str] | None = field(default=None, repr=False)
    """Each station's carrier, where there are carriers."""
    details: dict[str, Any] = field(repr=False)
    """The other fields of the command line's JSON, such as `trace`, `carriers` and `infeasibility`."""
    _report: object = field(default="", repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Batch(Allocation, Shown):
    status: NDArray[np.str_]
    objective: Floats
    gap: Floats
    headline: str = field(default="", repr=False)

    def _table(self) -> Table:
        network = range(len(self.status))
        return Table(
            {"network": network, "status": self.status, "objective": self.objective, "gap": self.gap}
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class BatchResult(_Batch):
    """Many solved networks. The first axis of every array runs over them."""

    rounds: NDArray[np.int64] = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class BatchVerification(_Batch):
    """How good given powers are on many networks. The first axis of every array runs over them."""

    lower_bound: Floats = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Verification(_OneNetwork):
    """How good some given powers are."""

    status: Status
    """`optimal`; `not_converged` if they are not; `infeasible` if they break a limit or a floor."""
    objective: float
    gap: float
    lower_bound: float
    """A proven lower bound on the optimum."""
    details: dict[str, Any] = field(repr=False)
    """The other fields of the command line's JSON, such as `over_limit` and `below_floor`."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Policy(_OneNetwork):
    """What one policy does."""

    optimality: Literal["proven", "local", "none"]
    """What is known of these powers by the policy's own goal."""
    objective: float
    total_rate: float
    unserved_users: int
    details: dict[str, Any] = field(repr=False)
    """The other fields of the command line's JSON, such as `fairness`."""


class Comparison(dict[str, Policy], Reported):
    """Each policy, by its name."""

    def _table(self) -> Table:
        policies = self.values()
        return Table(
            {
                "policy": list(self),
                "optimality": [one.optimality for one in policies],
                "objective": [one.objective for one in policies],
                "energy_per_bit_j": [one.details["energy_per_bit_j"] for one in policies],
                "power_drawn_w": [one.details["power_drawn_w"] for one in policies],
                "total_rate_bps": [one.total_rate for one in policies],
                "unserved_users": [one.unserved_users for one in policies],
            }
        )


def _by_time_and_station(name: str, times: Any, stations: list[str], **values: Any) -> pandas.DataFrame:
    keys = {name: np.repeat(times, len(stations)), "station": np.tile(stations, len(times))}
    return Table(keys | {column: array.ravel() for column, array in values.items()}, keys=2).frame()


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan(Allocation, Reported):
    """The best sleeping cells and handovers found. The first axis of every array runs over the periods."""

    energy_kwh: float
    lower_bound_kwh: float
    """No plan with the same safeguards takes less."""
    asleep: NDArray[np.bool_] = field(repr=False)
    start: list[str] = field(repr=False)
    status: NDArray[np.str_] = field(repr=False)
    """That of each period's powers, for its sleeping cells and handovers."""
    watts: Floats = field(repr=False)
    rival_watts: dict[str, Floats] = field(repr=False)
    """Of "full_power", "all_awake" and "threshold_rule"; NaN where one does not carry a period."""
    station_ids: list[str] = field(repr=False)
    user_ids: list[str] = field(repr=False)
    details: dict[str, Any] = field(repr=False)
    """The other fields of the command line's JSON, such as `rivals`, `cost` and `periods`."""
    headline: str = field(default="", repr=False)
    _report: object = field(default="", repr=False)

    def _table(self) -> Table:
        own: dict[str, Any] = {
            "start": self.start,
            "status": self.status,
            "asleep": self.asleep.sum(axis=1),
            "watts": self.watts,
        }
        return Table(own | {f"{name}_w": watts for name, watts in self.rival_watts.items()})

    def periods(self) -> pandas.DataFrame:
        """A row for each period, with the watts of the plan and of its baselines."""
        return self.to_frame()

    def schedule(self) -> pandas.DataFrame:
        """A row for each period and station."""
        values = {"asleep": self.asleep, "power_w": self.power, "load": self.load, "drawn_w": self.drawn}
        return _by_time_and_station("start", self.start, self.station_ids, **values)


@dataclass(frozen=True, eq=False, kw_only=True)
class Replay(Reported):
    """What a schedule does on a demand. The first axis of every array runs over the periods."""

    energy_kwh: float
    lost_share: float
    """The share of the traffic that overloaded cells lose, or whose users hear no awake cell."""
    cell_hours_over_limit: float
    least_covered: float
    """The share of the users that some cell reaches at the minimum SINR, when that is lowest."""
    start: list[str] = field(repr=False)
    watts: Floats = field(repr=False)
    lost_shares: Floats = field(repr=False)
    details: dict[str, Any] = field(repr=False)
    """The other fields of the command line's JSON, such as `worst_cells`."""
    headline: str = field(default="", repr=False)
    _report: object = field(default="", repr=False)

    def _table(self) -> Table:
        return Table({"start": self.start, "watts": self.watts, "lost_share": self.lost_shares})

    def periods(self) -> pandas.DataFrame:
        """A row for each period."""
        return Replay._table(self).frame()


@dataclass(frozen=True, eq=False, kw_only=True)
class Backtest(Replay):
    """What planning ahead would have done on measured loads."""

    saved_kwh: float
    """Beyond the network as operated where the counters show sleeping cells, or else beyond all awake."""
    saved_share: float
    asleep: NDArray[np.bool_] = field(repr=False)
    power: Floats = field(repr=False)
    station_ids: list[str] = field(repr=False)
    policies: dict[str, dict[str, Any]] = field(repr=False)
    """What each way to run the network did, such as "threshold_rule" and "hindsight"."""

    def _table(self) -> Table:
        names = ["energy_kwh", "lost_share", "cell_hours_asleep", "cell_hours_over_limit", "least_covered"]
        scores = {name: [score[name] for score in self.policies.values()] for name in names}
        return Table({"policy": list(self.policies)} | scores)

    def schedule(self) -> pandas.DataFrame:
        """A row for each period and station."""
        return _by_time_and_station(
            "start", self.start, self.station_ids, asleep=self.asleep, power_w=self.power
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Simulation(Reported):
    """A moving network. The first axis of every array runs over the steps."""

    mean_loss: dict[str, float]
    """By what share the "tracked", "frozen" and "common_power" objectives lie above the optimum."""
    time: Floats = field(repr=False)
    objective: Floats = field(repr=False)
    """At the powers in force."""
    optimum: Floats = field(repr=False)
    """At each step's own best powers."""
    power: Floats = field(repr=False)
    station_ids: list[str] = field(repr=False)
    details: dict[str, Any] = field(repr=False)
    """The other fields of the command line's JSON, such as `steps`."""
    headline: str = field(repr=False)
    _report: object = field(repr=False)

    def _table(self) -> Table:
        steps = self.details["steps"]
        return Table({name: [step[name] for step in steps] for name in steps[0]})

    def steps(self) -> pandas.DataFrame:
        """A row for each step, by its time."""
        return self.to_frame()

    def powers(self) -> pandas.DataFrame:
        """A row for each step and station."""
        return _by_time_and_station("time_s", self.time, self.station_ids, power_w=self.power)
