"""Transmit powers that minimise the summed energy per bit of interfering base stations, with a proof.

>>> import siee
>>> gains = [[1e-9, 2e-11], [3e-11, 4e-10]]
>>> hardware = dict(max_power="43 dBm", circuit_power=130, inverse_efficiency=4.7)
>>> siee.solve(gains, rows="stations", noise="-95 dBm", **hardware).status
'optimal'

`help(siee.solve)` describes the keywords. Bad input raises ValueError, and doubtful input warns. Every
function releases the GIL and answers Ctrl-C. Results have `to_frame()`, and most have `write_report(path)`.
"""

from __future__ import annotations

import json as _json
import math as _math
import os as _os
import warnings as _warnings
from typing import TYPE_CHECKING, Any

import numpy as _np

from . import _arguments, _keywords, _native
from ._arguments import Problem as _Problem
from ._keywords import Network
from ._results import (
    Allocation,
    Backtest,
    BatchResult,
    BatchVerification,
    Comparison,
    Plan,
    Policy,
    Replay,
    Result,
    Simulation,
    Verification,
)

if TYPE_CHECKING:
    from collections.abc import Iterable
    from datetime import datetime

    from numpy.typing import ArrayLike
    from typing_extensions import Unpack

    from ._keywords import Method, Path, Quantity

__all__ = [
    "Allocation",
    "Backtest",
    "BatchResult",
    "BatchVerification",
    "Comparison",
    "Network",
    "Plan",
    "Policy",
    "Replay",
    "Result",
    "Simulation",
    "Verification",
    "backtest",
    "compare",
    "plan",
    "replay",
    "simulate",
    "solve",
    "solve_batch",
    "solve_scenario",
    "verify",
    "verify_batch",
]
__version__ = _native.VERSION


def solve(
    gains: Any = None,
    *,
    method: Method = "direct",
    tol: float = 1e-6,
    max_rounds: int | None = None,
    warm_start: ArrayLike | None = None,
    **network: Unpack[Network],
) -> Result:
    """Finds the powers with the least summed energy per bit, or that carry a `demand` on the least watts.

    The status is "optimal" only if the proven gap is within `tol`. `warm_start` is a power for each
    station, such as an earlier result's.
    """
    with _Problem(gains, network) as problem:
        options = _arguments.options(method, tol, max_rounds, problem.of_stations(warm_start, "warm_start"))
        fields = _native.solve(problem.native, options)
    details = _details(_json.loads(fields.pop("json")))
    _warn(details["warnings"])
    return Result(**fields, **_take(details, "status", "objective", "gap", "rounds"), details=details)


def solve_scenario(
    path: Path,
    *,
    method: Method = "direct",
    tol: float = 1e-6,
    max_rounds: int | None = None,
    warm_start: ArrayLike | None = None,
    **network: Unpack[Network],
) -> Result:
    """Solves a scenario file, as `siee solve` does."""
    return solve(path, method=method, tol=tol, max_rounds=max_rounds, warm_start=warm_start, **network)


def solve_batch(
    gains: ArrayLike,
    *,
    method: Method = "direct",
    tol: float = 1e-6,
    max_rounds: int | None = None,
    **network: Unpack[Network],
) -> BatchResult:
    """Solves the matrices `gains[0]`, `gains[1]`, … on all cores, each exactly as `solve` would.

    They share their shape and the keywords. Doubtful input does not warn here.
    """
    stack = _arguments.floats(_arguments.real(gains, network), "gains", 3)
    options = _arguments.options(method, tol, max_rounds, None)
    with _Problem(None, network, is_batch=True) as problem:
        fields = _native.solve_batch(stack, problem.native, options)
    return BatchResult(
        rounds=_np.array(fields.pop("rounds"), _np.int64), **_by_network(fields, "proven optimal")
    )


def verify(gains: Any, power: ArrayLike, *, tol: float = 1e-6, **network: Unpack[Network]) -> Verification:
    """Scores powers from anywhere, in watts, and proves how far from the optimum they are at most."""
    with _Problem(gains, network) as problem:
        watts = _arguments.floats(problem.of_stations(power, "power"), "power", 1)
        fields = _native.verify(problem.native, watts, tol)
    details = _details(_json.loads(fields.pop("json")))
    _warn(fields.pop("warnings"))
    figures = _take(details, "status", "objective", "gap", "lower_bound")
    headline = f"These powers are within {figures['gap']:.1e} of the optimum."
    if figures["status"] == "infeasible":
        headline = "These powers break a limit."
    return Verification(**fields, **figures, headline=headline, details=details)


def verify_batch(
    gains: ArrayLike, power: ArrayLike, *, tol: float = 1e-6, **network: Unpack[Network]
) -> BatchVerification:
    """Scores `power[i]` on `gains[i]` for each i, on all cores, and each exactly as `verify` would."""
    stack = _arguments.floats(_arguments.real(gains, network), "gains", 3)
    watts = _arguments.floats(power, "power", 2)
    if len(watts) != len(stack):
        raise ValueError(f"power has {len(watts)} rows, but there are {len(stack)} matrices of gains")
    with _Problem(None, network, is_batch=True) as problem:
        fields = _native.verify_batch(stack, problem.native, watts, tol)
    lower_bound = _np.array(fields.pop("lower_bound"))
    return BatchVerification(
        lower_bound=lower_bound, **_by_network(fields, "at their optimum with these powers")
    )


def compare(gains: Any = None, *, tol: float = 1e-6, **network: Unpack[Network]) -> Comparison:
    """A dictionary of "siee", "full_power", "common_power", "sum_rate", "sum_ee" and "global_ee".

    With a demand, there are only the first three.
    """
    with _Problem(gains, network) as problem:
        fields = _native.compare(problem.native, _arguments.options("direct", tol, None, None))
    document = _json.loads(fields["json"])
    _warn(document["warnings"])
    policies = Comparison()
    policies.headline, policies._report = fields["headline"], fields["_report"]
    for name, score in document["policies"].items():
        details = _details(score)
        figures = _take(details, "optimality", "objective", "unserved_users")
        policies[name] = Policy(
            **fields[name], **figures, total_rate=details["total_rate_bps"], headline=name, details=details
        )
    return policies


def simulate(
    gains: Any = None,
    *,
    steps: int | None = None,
    speed: Quantity | None = None,
    interval: Quantity | None = None,
    rounds_per_step: int = 1,
    latency: Quantity | None = None,
    **network: Unpack[Network],
) -> Simulation:
    """Steps a network through time, while its stations track the optimum with a few exchanges in each step.

    The users of a layout move at a `speed`. An array with three axes is a recorded trace, whose step i has
    `gains[i]`. Steps are an `interval` apart. With a `latency`, exchanges follow each other and each takes
    that long, in place of `rounds_per_step`. The powers are those that `siee simulate` gets from real agents.
    """
    is_trace = not (gains is None or isinstance(gains, str | _os.PathLike))
    trace = _arguments.floats(_arguments.real(gains, network), "gains", 3) if is_trace else None
    with _Problem(None if is_trace else gains, network, is_batch=is_trace) as problem:
        if trace is not None:
            _np.save(problem.file("trace.npy"), trace)
            problem.add("gains.file", problem.file("trace.npy"))
            problem.add("gains.slice_axis", 0)
        for key, value, unit in [
            ("steps", steps, None),
            ("speed", speed, "m/s"),
            ("interval", interval, "s"),
        ]:
            if value is not None:
                problem.add(f"motion.{key}", value, unit)
        time = None if latency is None else _arguments.time(latency)
        fields = _native.simulate(problem.native, min(max(rounds_per_step, 0), 2**32 - 1), time)
    details = _json.loads(fields.pop("json"))
    _warn(details["warnings"])
    stations = [step.pop("stations") for step in details["steps"]]
    # No message is sent in one process.
    rows = [
        {name: value for name, value in step.items() if name not in ("messages", "bytes")}
        for step in details["steps"]
    ]
    details["steps"] = [row | {name: _math.inf for name in row if row[name] is None} for row in rows]
    return Simulation(
        **fields,
        mean_loss=details.pop("mean_loss", {}),
        time=_np.array([step["time_s"] for step in details["steps"]]),
        objective=_np.array([step["objective"] for step in details["steps"]]),
        optimum=_np.array([step["optimum"] for step in details["steps"]]),
        power=_np.array([[station["power_w"] for station in step] for step in stations]),
        station_ids=[station["id"] for station in stations[0]],
        details=details,
    )


def plan(
    gains: Any = None,
    *,
    tol: float = 1e-6,
    ahead: Quantity | None = None,
    start: str | datetime | None = None,
    **network: Unpack[Network],
) -> Plan:
    """Finds which stations sleep in each period of a `profile` or of measured `loads`, and where users go.

    That choice is the best found. Each period's powers are proven optimal for it, to within `tol`.
    With `ahead`, as "24 h", it forecasts and plans that much time after the `loads`, or from `start` on.
    """
    if start is not None and ahead is None:
        raise ValueError("start needs ahead")
    with _Problem(gains, network) as problem:
        fields = _native.plan(
            problem.native,
            _arguments.options("direct", tol, None, None),
            None if ahead is None else _arguments.time(ahead),
            None if start is None else str(start),
        )
    details = _json.loads(fields.pop("json"))
    _warn(details["warnings"])
    periods = details["periods"] = [_details(period) for period in details["periods"]]
    words = _take(fields, "station_ids", "user_ids", "headline", "_report")
    return Plan(
        **{name: values.reshape(len(periods), -1) for name, values in fields.items()},
        **words,
        **_take(details, "energy_kwh", "lower_bound_kwh"),
        start=[period["start"] for period in periods],
        status=_np.array([period["status"] for period in periods]),
        watts=_np.array([period["objective"] for period in periods]),
        rival_watts={
            name: _np.array([period["rivals_w"][name] for period in periods], float)
            for name in periods[0]["rivals_w"]
        },
        details=details,
    )


def replay(
    gains: Any,
    schedule: Plan | Path,
    *,
    daily: bool = False,
    same_users: bool = False,
    **network: Unpack[Network],
) -> Replay:
    """Scores a plan, or the schedule in a file, on the demand of a `profile` or of measured `loads`.

    With `daily`, a schedule for one date repeats every day. A layout drops fresh users, unless `same_users`.
    """
    file, json = (None, _schedule(schedule)) if isinstance(schedule, Plan) else (_os.fspath(schedule), "")
    with _Problem(gains, network) as problem:
        fields = _native.replay(problem.native, file, json, daily, same_users)
    details = _json.loads(fields.pop("json"))
    _warn(details["warnings"])
    periods = details["periods"]
    return Replay(
        **fields,
        **_take(details, *_SCORE),
        start=[period["start"] for period in periods],
        watts=_np.array([period["watts"] for period in periods]),
        lost_shares=_np.array([period["lost_share"] for period in periods]),
        details=details,
    )


def backtest(
    gains: Any = None,
    *,
    ahead: Quantity = "1 h",
    start: str | datetime | None = None,
    risks: Iterable[float] | None = None,
    **network: Unpack[Network],
) -> Backtest:
    """Forecasts, plans and replays each period of the measured `loads`, from `start` or for their last week.

    Each plan is for the time `ahead`, and knows only the periods before it. `risks` are shares, which are
    tried beside the scenario's `risk`.
    """
    with _Problem(gains, network) as problem:
        fields = _native.backtest(
            problem.native,
            _arguments.time(ahead),
            None if start is None else str(start),
            None if risks is None else [float(risk) for risk in risks],
        )
    details = _json.loads(fields.pop("json"))
    _warn(details["warnings"])
    periods = details["periods"]
    return Backtest(
        **fields,
        **_take(details, *_SCORE, "saved_kwh", "saved_share"),
        start=[period["start"] for period in periods],
        watts=_np.array([period["policies"]["plan"]["watts"] for period in periods]),
        lost_shares=_np.array([period["policies"]["plan"]["lost_share"] for period in periods]),
        asleep=_np.array([period.pop("asleep") for period in periods]),
        power=_np.array([period.pop("power_w") for period in periods]),
        station_ids=details.pop("stations"),
        policies={policy.pop("name"): policy for policy in details.pop("policies")},
        details=details,
    )


for _function in [
    solve,
    solve_scenario,
    solve_batch,
    verify,
    verify_batch,
    compare,
    simulate,
    plan,
    replay,
    backtest,
]:
    _function.__doc__ = _keywords.with_help(_function.__doc__)

_SCORE = ("energy_kwh", "lost_share", "cell_hours_over_limit", "least_covered")


def _by_network(fields: dict[str, Any], what: str) -> dict[str, Any]:
    """A batch's fields as arrays whose first axis runs over the networks. The optimal ones are `what`."""
    kinds = {"status": _np.str_, "objective": _np.float64, "gap": _np.float64}
    each: dict[str, Any] = {name: _np.array(fields.pop(name), kind) for name, kind in kinds.items()}
    count = len(each["status"])
    each["headline"] = f"Networks that are {what}: {_np.sum(each['status'] == 'optimal')} of {count}."
    return each | {name: values.reshape(count, -1 if count else 0) for name, values in fields.items()}


def _schedule(plan: Plan) -> str:
    """The part of a plan's JSON that a replay reads."""
    periods = [
        {
            "start": start,
            "hours": period["hours"],
            "stations": [
                dict(zip(("id", "asleep", "power_w"), row, strict=True))
                for row in zip(plan.station_ids, asleep.tolist(), power.tolist(), strict=True)
            ],
        }
        for start, period, asleep, power in zip(
            plan.start, plan.details["periods"], plan.asleep, plan.power, strict=True
        )
    ]
    return _json.dumps({"safeguards": plan.details["safeguards"], "periods": periods})


def _details(document: dict[str, Any]) -> dict[str, Any]:
    """Without the lists that have become arrays, and with JSON's null as the infinity it stands for."""
    kept = {name: value for name, value in document.items() if name not in ("stations", "users")}
    return {name: _math.inf if value is None else value for name, value in kept.items()}


def _take(details: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: details.pop(name) for name in names}


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        _warnings.warn(warning, stacklevel=3)
