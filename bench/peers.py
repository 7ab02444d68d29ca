"""siee beside SciPy's L-BFGS-B and IPOPT, which get the convex form and exact derivatives.

OPENBLAS_NUM_THREADS=1 python bench/peers.py [--seed N] dense-64 sparse-10000 batch

The peers are fastest with one BLAS thread. L-BFGS-B is timed until siee's certificate holds, with the
checking not timed; and until it is first within 1e-6 of the optimum, which is sooner than it could know.
IPOPT, from CasADi, runs on up to --ipopt stations to its own tolerance, with its model's building not timed.
"""

import argparse
import statistics
import time
from typing import Any

import numpy as np
import scipy.optimize
import scipy.sparse
import siee
from networks import CIRCUIT, LIMIT, NOISE, PHI, macro_cells
from numpy.typing import NDArray

Vector = NDArray[np.float64]

TOLERANCE = 1e-6
NETWORK = siee.Network(
    rows="users", noise=NOISE, max_power=LIMIT, circuit_power=CIRCUIT, inverse_efficiency=PHI
)


class Problem:
    """A square network, in the logarithms of its powers."""

    def __init__(self, gains: Any) -> None:
        self.own = gains.diagonal()
        is_sparse = scipy.sparse.issparse(gains)
        self.cross = gains - (scipy.sparse.diags_array(self.own) if is_sparse else np.diag(self.own))
        self.top = np.full(len(self.own), np.log(LIMIT))

    def terms(self, power: Vector) -> tuple[Vector, Vector]:
        """Each station's term of F, and the slope of F through the rates alone."""
        signal, disturbance = self.own * power, self.cross @ power + NOISE
        nats = np.log1p(signal / disturbance)
        terms = np.log(2) * (PHI * power + CIRCUIT) / nats
        benefit = terms / nats * signal / (signal + disturbance)
        return terms, power * ((benefit / disturbance) @ self.cross) - benefit

    def log_objective(self, x: Vector) -> tuple[float, Vector]:
        """With its gradient, and times the size, which suits L-BFGS-B best."""
        power = np.exp(x)
        terms, slope = self.terms(power)
        gradient = slope + terms * PHI * power / (PHI * power + CIRCUIT)
        return len(x) * np.log(terms.sum()), len(x) * gradient / terms.sum()

    def gap(self, x: Vector) -> float:
        """The certificate of docs/method/method.md."""
        power = np.exp(x)
        terms, slope = self.terms(power)
        share, slope = terms / terms.sum(), slope / terms.sum()
        least = np.minimum(power, np.log(2) * CIRCUIT * NOISE / self.own / terms.sum())
        stationary = np.where(share + slope > 0, -slope * CIRCUIT / (PHI * (share + slope)), LIMIT)
        best = np.clip(stationary, least, LIMIT)
        drawn = np.log((PHI * power + CIRCUIT) / (PHI * best + CIRCUIT))
        return float(-np.expm1(-(share * drawn + slope * np.log(power / best)).sum()))


def lbfgsb(problem: Problem, optimum: float, until_proven: bool = True) -> tuple[float, float]:
    """The seconds to the accuracy, and to its proof."""
    goal = len(problem.top) * np.log(optimum * (1 + TOLERANCE))
    accurate_at: list[float] = []
    checking = 0.0

    def check(intermediate_result: Any) -> None:
        nonlocal checking
        now = time.perf_counter()
        if intermediate_result.fun <= goal:
            accurate_at.append(now - started - checking)
            if not until_proven or problem.gap(intermediate_result.x) <= TOLERANCE:
                raise StopIteration
        checking += time.perf_counter() - now

    started = time.perf_counter()
    scipy.optimize.minimize(
        problem.log_objective,
        problem.top,
        jac=True,
        method="L-BFGS-B",
        bounds=scipy.optimize.Bounds(problem.top - 40, problem.top),
        callback=check,
        options={"ftol": 0, "gtol": 0, "maxiter": 10_000},
    )
    return accurate_at[0], accurate_at[-1]


def ipopt(problem: Problem, optimum: float) -> float:
    import casadi

    size = len(problem.top)
    x = casadi.MX.sym("x", size)
    power = casadi.exp(x)
    cross = casadi.DM(scipy.sparse.csc_matrix(problem.cross / NOISE))
    nats = casadi.log1p(problem.own / NOISE * power / (cross @ power + 1))
    scale = size / problem.terms(np.exp(problem.top))[0].sum()
    objective = scale * casadi.sum1(np.log(2) * (PHI * power + CIRCUIT) / nats)
    model: dict[str, Any] = {"x": x, "f": objective}
    quiet: dict[str, Any] = {"print_time": 0, "ipopt": {"print_level": 0, "sb": "yes"}}
    solver = casadi.nlpsol("peer", "ipopt", model, quiet)
    started = time.perf_counter()
    found = solver(x0=problem.top, ubx=problem.top)
    seconds = time.perf_counter() - started
    assert float(found["f"]) / scale <= optimum * (1 + TOLERANCE)
    return seconds


def race(name: str, rng: np.random.Generator, most_for_ipopt: int) -> tuple[float, dict[str, float]]:
    gains = macro_cells(name, rng)
    results = [siee.solve(gains, **NETWORK) for _ in range(3)]
    assert results[0].status == "optimal"
    problem, optimum = Problem(gains), results[0].objective
    turns = range(3 if gains.shape[0] <= 500 else 1)
    accurate, proven = map(statistics.median, zip(*[lbfgsb(problem, optimum) for _ in turns], strict=True))
    peers = {"L-BFGS-B to the proof": proven, "to the accuracy": accurate}
    if gains.shape[0] <= most_for_ipopt:
        peers["IPOPT"] = statistics.median(ipopt(problem, optimum) for _ in turns)
    return statistics.median(result.details["solve_seconds"] for result in results), peers


def race_batch(rng: np.random.Generator) -> tuple[float, dict[str, float]]:
    stack = np.array([macro_cells("dense-7", rng) for _ in range(10_000)])
    started = time.perf_counter()
    batch = siee.solve_batch(stack, **NETWORK)
    seconds = time.perf_counter() - started
    assert (batch.status == "optimal").all()
    each = zip(map(Problem, stack), batch.objective, strict=True)
    return seconds, {"L-BFGS-B to the accuracy": sum(lbfgsb(*one, until_proven=False)[0] for one in each)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--ipopt", type=int, default=64, metavar="STATIONS")
    parser.add_argument("networks", nargs="+")
    options = parser.parse_args()
    for name in options.networks:
        rng = np.random.default_rng(options.seed)
        ours, peers = race_batch(rng) if name == "batch" else race(name, rng, options.ipopt)
        theirs = [f"{peer} {seconds:.3g} s ({seconds / ours:.0f})" for peer, seconds in peers.items()]
        print(f"{name}: siee {ours:.3g} s, {', '.join(theirs)}", flush=True)


if __name__ == "__main__":
    main()
