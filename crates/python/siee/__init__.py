"""Transmit powers that minimise the summed energy per bit of interfering base stations, with a proof.

>>> import siee
>>> gains = [[1e-9, 2e-11], [3e-11, 4e-10]]
>>> hardware = dict(max_power="43 dBm", circuit_power=130, inverse_efficiency=4.7)
>>> siee.solve(gains, rows="stations", noise="-95 dBm", **hardware).status
'optimal'

Wherever a function takes `gains`, that is a matrix of any real type and layout, a SciPy sparse
matrix, or the path of a scenario file; `Network` lists the keywords that go with it. Bad input raises
ValueError, and doubtful input warns. Every function releases the GIL and answers Ctrl-C.
"""

from __future__ import annotations

import json as _json
import math as _math
import os as _os
import warnings as _warnings
from typing import TYPE_CHECKING, Any

import numpy as _np

from . import _arguments, _native
from ._arguments import Network
from ._results import Allocation, Backtest, BatchResult, Plan, Policy, Replay, Result, Verification

if TYPE_CHECKING:
    from collections.abc import Iterable
    from datetime import datetime

    from numpy.typing import ArrayLike
    from typing_extensions import Unpack

    from ._arguments import Method, Path, Quantity

__all__ = [
    "Allocation",
    "Backtest",
    "BatchResult",
    "Network",
    "Plan",
    "Policy",
    "Replay",
    "Result",
    "Verification",
    "backtest",
    "compare",
    "plan",
    "replay",
    "solve",
    "solve_batch",
    "solve_scenario",
    "verify",
]
__version__ = _native.VERSION


def solve(
    gains: Any,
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
    options = _arguments.options(method, tol, max_rounds, warm_start)
    fields = _native.solve(_arguments.problem(gains, network), options)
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
    fields = _native.solve_batch(stack, _arguments.problem(None, network), options)
    kinds = {"status": _np.str_, "objective": _np.float64, "gap": _np.float64, "rounds": _np.int64}
    each: dict[str, Any] = {name: _np.array(fields.pop(name), kind) for name, kind in kinds.items()}
    shape = (len(stack), -1 if len(stack) else 0)
    return BatchResult(**each, **{name: values.reshape(shape) for name, values in fields.items()})


def verify(gains: Any, power: ArrayLike, *, tol: float = 1e-6, **network: Unpack[Network]) -> Verification:
    """Scores powers from anywhere, in watts, and proves how far from the optimum they are at most."""
    fields = _native.verify(_arguments.problem(gains, network), _arguments.floats(power, "power", 1), tol)
    details = _details(_json.loads(fields.pop("json")))
    _warn(fields.pop("warnings"))
    return Verification(
        **fields, **_take(details, "status", "objective", "gap", "lower_bound"), details=details
    )


def compare(gains: Any, *, tol: float = 1e-6, **network: Unpack[Network]) -> dict[str, Policy]:
    """The policies "siee", "full_power", "common_power", "sum_rate", "sum_ee" and "global_ee".

    With a demand, there are only the first three.
    """
    fields = _native.compare(
        _arguments.problem(gains, network), _arguments.options("direct", tol, None, None)
    )
    comparison = _json.loads(fields["json"])
    _warn(comparison["warnings"])
    policies = {}
    for name, score in comparison["policies"].items():
        details = _details(score)
        figures = _take(details, "optimality", "objective", "unserved_users")
        policies[name] = Policy(
            **fields[name], **figures, total_rate=details["total_rate_bps"], details=details
        )
    return policies


def plan(
    gains: Any,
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
    fields = _native.plan(
        _arguments.problem(gains, network),
        _arguments.options("direct", tol, None, None),
        None if ahead is None else _arguments.time(ahead),
        None if start is None else str(start),
    )
    details = _json.loads(fields.pop("json"))
    _warn(details["warnings"])
    periods = details["periods"] = [_details(period) for period in details["periods"]]
    ids = _take(fields, "station_ids", "user_ids")
    return Plan(
        **{name: values.reshape(len(periods), -1) for name, values in fields.items()},
        **ids,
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
    details = _json.loads(_native.replay(_arguments.problem(gains, network), file, json, daily, same_users))
    _warn(details["warnings"])
    periods = details["periods"]
    return Replay(
        **_take(details, *_SCORE),
        start=[period["start"] for period in periods],
        watts=_np.array([period["watts"] for period in periods]),
        lost_shares=_np.array([period["lost_share"] for period in periods]),
        details=details,
    )


def backtest(
    gains: Any,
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
    json = _native.backtest(
        _arguments.problem(gains, network),
        _arguments.time(ahead),
        None if start is None else str(start),
        None if risks is None else [float(risk) for risk in risks],
    )
    details = _json.loads(json)
    _warn(details["warnings"])
    periods = details["periods"]
    return Backtest(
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


_SCORE = ("energy_kwh", "lost_share", "cell_hours_over_limit", "least_covered")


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
