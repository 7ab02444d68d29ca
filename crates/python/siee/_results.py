"""What the functions return. All quantities are in SI units."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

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
class Result(Allocation):
    """A solved network."""

    status: Status
    objective: float
    """The weighted sum of the users' power drawn over spectral efficiency; with a demand, the watts."""
    gap: float
    """A proven bound on how far the objective is above the optimum, as a fraction of itself."""
    rounds: int
    station_ids: list[str] = field(repr=False)
    user_ids: list[str] = field(repr=False)
    carrier: list[str] | None = field(default=None, repr=False)
    """Each station's carrier, where there are carriers."""
    details: dict[str, Any] = field(repr=False)
    """The other fields of the command line's JSON, such as `trace`, `carriers` and `infeasibility`."""


@dataclass(frozen=True, eq=False, kw_only=True)
class BatchResult(Allocation):
    """Many solved networks. The first axis of every array runs over them."""

    status: NDArray[np.str_]
    objective: Floats
    gap: Floats
    rounds: NDArray[np.int64] = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Verification(Allocation):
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
class Policy(Allocation):
    """What one policy does."""

    optimality: Literal["proven", "local", "none"]
    """What is known of these powers by the policy's own goal."""
    objective: float
    total_rate: float
    unserved_users: int
    details: dict[str, Any] = field(repr=False)
    """The other fields of the command line's JSON, such as `fairness`."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan(Allocation):
    """The best sleepers and handovers found. The first axis of every array runs over the periods."""

    energy_kwh: float
    lower_bound_kwh: float
    """No plan with the same safeguards takes less."""
    asleep: NDArray[np.bool_] = field(repr=False)
    start: list[str] = field(repr=False)
    status: NDArray[np.str_] = field(repr=False)
    """That of each period's powers, for its sleepers and handovers."""
    watts: Floats = field(repr=False)
    rival_watts: dict[str, Floats] = field(repr=False)
    """Of "full_power", "all_awake" and "threshold_rule"; NaN where one does not carry a period."""
    station_ids: list[str] = field(repr=False)
    user_ids: list[str] = field(repr=False)
    details: dict[str, Any] = field(repr=False)
    """The other fields of the command line's JSON, such as `rivals`, `cost` and `periods`."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Replay:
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
