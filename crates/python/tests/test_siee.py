import doctest
import json
import multiprocessing
import os
import signal
import subprocess
import threading
from pathlib import Path

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp
import siee

EXAMPLES = Path(__file__).parents[3] / "examples"
MUNICH = EXAMPLES / "munich-64.toml"
HARDWARE = dict(max_power=20, circuit_power=130, inverse_efficiency=4.7)
NETWORK = dict(rows="users", noise=1e-13, **HARDWARE)


def random_gains(*shape):
    return 10 ** np.random.default_rng(1).uniform(-13, -10, shape) + 1e-9 * np.eye(*shape[-2:])


def objective(gains, power):
    signal = np.diag(gains) * power
    return np.sum((4.7 * power + 130) / np.log2(1 + signal / (gains @ power - signal + 1e-13)))


def test_the_example_in_the_docstring():
    assert doctest.testmod(siee) == (0, 4)


def test_munich_has_the_powers_of_the_command_line():
    printed = subprocess.run([os.environ["SIEE"], "solve", MUNICH, "--json"], capture_output=True, check=True)
    expected = [station["power_w"] for station in json.loads(printed.stdout)["stations"]]
    radio = dict(bandwidth=20e6, noise_density="-174 dBm/Hz", noise_figure="9 dB")
    from_array = siee.solve(np.load(EXAMPLES / "munich-64.npy"), rows="stations", **radio, **HARDWARE)
    assert from_array.power.tolist() == siee.solve_scenario(MUNICH).power.tolist() == expected


def test_the_optimum_matches_scipy():
    gains = random_gains(6, 6)
    found = scipy.optimize.minimize(
        lambda x: objective(gains, np.exp(x)), np.zeros(6), bounds=[(-20, 2.99)] * 6
    )
    result = siee.solve(gains, **NETWORK)
    assert result.objective == pytest.approx(found.fun, rel=1e-6)
    assert result.objective == pytest.approx(objective(gains, result.power), rel=1e-12)


@pytest.mark.parametrize(
    "form",
    [
        np.asfortranarray,
        lambda gains: gains.astype(np.float32),
        lambda gains: gains.astype(">f8"),
        lambda gains: gains.astype(np.longdouble),
        lambda gains: np.repeat(gains, 2, axis=1)[:, ::2],
        np.ndarray.tolist,
        sp.csr_matrix,
        sp.csc_array,
        sp.coo_array,
        sp.lil_matrix,
    ],
)
def test_any_type_and_layout_gives_the_same_powers(form):
    gains = random_gains(9, 4).astype(np.float32).astype(float)
    assert siee.solve(form(gains), **NETWORK).power == pytest.approx(
        siee.solve(gains, **NETWORK).power, rel=1e-9
    )


def test_keywords_take_units_lists_and_indices():
    limits = ["20 W", 0.001, "43 dBm"]
    result = siee.solve(
        random_gains(4, 3), **(NETWORK | dict(max_power=limits, serving=np.array([0, 1, 1, 0])))
    )
    assert (result.serving.tolist(), result.power[1:].tolist()) == ([0, 1, 1, 0], [0.001, 0])
    assert siee.solve(MUNICH, max_power=0.5).power.max() == 0.5
    assert len(siee.solve(EXAMPLES / "hex.toml", set={"layout.hex.stations": 12}).power) == 12


def test_a_batch_is_each_network_solved_alone():
    stack = random_gains(50, 8, 5)
    batch = siee.solve_batch(stack, **NETWORK)
    assert (batch.status == "optimal").all() and batch.rate.shape == (50, 8)
    assert batch.power.tolist() == [siee.solve(gains, **NETWORK).power.tolist() for gains in stack]
    stack[7, 1, 2] = np.nan
    with pytest.raises(ValueError, match=r"gains\[7\]: row 2, column 3: the gain is NaN"):
        siee.solve_batch(stack, **NETWORK)


def test_verify_and_compare():
    gains = random_gains(5, 5)
    policies = siee.compare(gains, **NETWORK)
    assert list(policies) == ["siee", "full_power", "sum_rate", "sum_ee", "global_ee", "common_power"]
    assert min(policies, key=lambda name: policies[name].objective) == "siee"
    full = siee.verify(gains, [20] * 5, **NETWORK)
    assert full.gap == pytest.approx(1 - policies["siee"].objective / objective(gains, full.power), rel=1e-4)
    assert siee.verify(gains, policies["siee"].power, **NETWORK).status == "optimal"
    assert siee.verify(gains, [0] * 5, **NETWORK).objective == np.inf


@pytest.mark.parametrize(
    ("gains", "change", "message"),
    [
        (-np.ones((2, 2)), {}, "is it in dB"),
        (np.ones((2, 2), complex), {}, "square their magnitude"),
        (np.ma.masked_equal([[1e-9, 0], [0, 1e-9]], 0), {}, "NaN"),
        (np.ones(3), {}, "2 axes"),
        (np.ones((0, 0)), {}, "at least one station"),
        (1e-9 * np.eye(2), dict(max_power=[1, 2, 3]), "3 values, but there are 2 stations"),
        (1e-9 * np.eye(2), dict(rows=None), "`rows` is missing"),
        (1e-9 * np.eye(2), dict(noise="3 MW"), "mW"),
        (1e-9 * np.eye(2), dict(method="fast"), "direct, admm or paper"),
    ],
)
def test_bad_input_raises_value_error(gains, change, message):
    with pytest.raises(ValueError, match=message):
        siee.solve(gains, **(NETWORK | change))


def test_carriers_are_solved_apart_with_their_own_bandwidth_and_noise():
    gains = random_gains(5, 5)
    own = {"mid band": dict(bandwidth=4e6, noise=3e-13)}
    labels = [800, 800, "mid band", "mid band", "mid band"]
    whole = siee.solve(gains, **NETWORK, bandwidth=1e6, carrier=labels, carriers=own, tol=1e-10)
    low = siee.solve(gains[:2, :2], **NETWORK, bandwidth=1e6, tol=1e-10)
    mid = siee.solve(gains[2:, 2:], **(NETWORK | own["mid band"]), tol=1e-10)
    assert whole.carrier == [str(label) for label in labels]
    assert whole.objective == pytest.approx(low.objective + mid.objective, rel=1e-9)
    assert whole.rate == pytest.approx(np.concatenate([low.rate, mid.rate]), rel=1e-4)


def test_complex_coefficients_are_squared_when_asked():
    gains = random_gains(3, 3)
    found = siee.solve(np.sqrt(gains) * np.exp(2j), **NETWORK, unit="amplitude")
    assert found.objective == pytest.approx(siee.solve(gains, **NETWORK).objective, rel=1e-9)


def test_doubtful_input_warns():
    with pytest.warns(UserWarning, match="above 1"):
        siee.solve(np.eye(2) * 80, **NETWORK)


def test_other_threads_run_and_ctrl_c_stops_a_solve():
    # A shell starts background jobs with SIGINT ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # This solve would take hours, so the test ends only if the timer gets the GIL and is heard.
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        siee.solve(EXAMPLES / "shadowed-37.toml", method="paper", tol=1e-13, max_rounds=10**8)


def status_of_munich(_):
    return siee.solve(MUNICH).status


def test_it_works_after_a_fork():
    assert status_of_munich(0) == "optimal"
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(status_of_munich, range(2)).get(60) == ["optimal"] * 2


def test_a_demand_is_carried_at_the_loads_that_numpy_finds():
    gains, demand = np.array([[1e-9, 2e-11], [3e-11, 4e-10]]), np.array([2e7, 5e6])
    network = dict(
        rows="users", noise=1e-12, bandwidth=1e7, model="earth-macro", min_power=0.5, demand=demand
    )
    result = siee.solve(gains, **network)
    cross, load = gains - np.diag(np.diag(gains)), np.zeros(2)
    for _ in range(200):
        load = (
            demand
            / 1e7
            / np.log2(1 + np.diag(gains) * result.power / (cross @ (load * result.power) + 1e-12))
        )
    assert result.status == "optimal" and result.load == pytest.approx(load, rel=1e-9)
    assert result.objective == pytest.approx(150 + load @ (4.7 * result.power + 55), rel=1e-8)
    assert siee.verify(gains, result.power, **network).status == "optimal"
    assert siee.solve_batch(np.stack([gains, gains]), **network).load == pytest.approx(np.stack([load, load]))
    assert set(siee.compare(gains, **network)) == {"siee", "common_power", "full_power"}


def test_a_plan_is_arrays_over_periods_and_a_lone_station_matches_its_closed_form():
    keys = dict(rows="users", noise=1e-13, model="earth-macro", sleep_power=10, min_power=20, demand=0.5)
    with pytest.warns(UserWarning):
        plan = siee.plan([[1e-12, 9e-13], [9e-13, 1e-12]], profile=np.array([0.2, 40]) / 4, **keys)
    load = 0.025 * (1 / np.log2(201) + 1 / np.log2(181))
    assert plan.status.tolist() == ["optimal", "infeasible"] and plan.start == ["00:00", "12:00"]
    assert plan.watts[0] == pytest.approx(85 + load * (4.7 * 20 + 55))
    assert plan.asleep.sum(axis=1).tolist() == [1, 0] and not plan.asleep[0, plan.serving[0]].any()
    assert plan.load[0].sum() == pytest.approx(load) and plan.lower_bound_kwh <= plan.energy_kwh
    assert plan.rival_watts["all_awake"][0] > 150 and np.isnan(plan.rival_watts["all_awake"][1])
