import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import siee

EXAMPLES = Path(__file__).parents[3] / "examples"
SAMPLE = Path(__file__).parents[3] / "tests" / "formats" / "1" / "backtest"
NETWORK = dict(rows="users", noise=1e-13, circuit_power=130, inverse_efficiency=4.7)
MATRIX = np.array([[1e-10, 2e-12, 1e-12], [3e-12, 4e-11, 2e-12], [1e-12, 2e-12, 2e-12]])
LIMITS = [0.1, 20.0, 0.3]
EXPECTED = siee.solve(MATRIX, max_power=LIMITS, **NETWORK)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("labels", [["a", "<b>", "c"], [7, 3, 5], range(3)])
def test_a_series_is_aligned_by_label(labels):
    gains = pd.DataFrame(MATRIX, index=["x", "y", "z"], columns=labels)
    limits = pd.Series(LIMITS, index=labels)[::-1]
    result = siee.solve(gains, max_power=limits, **NETWORK)
    assert result.power.tolist() == EXPECTED.power.tolist() and result.user_ids == ["x", "y", "z"]
    assert result.station_ids == (["1", "2", "3"] if labels == range(3) else [str(one) for one in labels])
    transposed = siee.solve(gains.T, max_power=limits, **NETWORK | dict(rows="stations"))
    assert transposed.power.tolist() == EXPECTED.power.tolist()
    power = pd.Series(result.power, index=labels)[::-1]
    assert siee.verify(gains, power, max_power=limits, **NETWORK).status == "optimal"
    serving = pd.Series(list(labels), index=["x", "y", "z"])[::-1]
    for given in [serving, [0, 1, 2]]:
        assert siee.solve(gains, max_power=limits, serving=given, **NETWORK).serving.tolist() == [0, 1, 2]


def test_a_square_matrix_pairs_users_and_stations_by_label():
    gains = pd.DataFrame(MATRIX, index=list("abc"), columns=list("abc"))[::-1]
    assert siee.solve(gains, max_power=LIMITS, **NETWORK).power == pytest.approx(EXPECTED.power, rel=1e-6)


def test_labels_that_do_not_match_are_refused():
    gains = pd.DataFrame(MATRIX, columns=list("abc"))
    for matrix, limits, said in [
        (gains, pd.Series(LIMITS, index=list("abd")), "lacks 'c' and has 'd'"),
        (gains, pd.Series(LIMITS, index=list("abb")), "repeat: 'b'"),
        (gains, pd.Series(LIMITS)[::-1], "lacks 'a'"),
        (gains.set_axis(list("aab"), axis=1), 20, "repeat: 'a'"),
        (MATRIX, pd.Series(LIMITS)[::-1], "another order than its index"),
    ]:
        with pytest.raises(ValueError, match=said):
            siee.solve(matrix, max_power=limits, **NETWORK)


def test_a_series_is_aligned_with_the_ids_of_a_scenario_file():
    scenario = EXAMPLES / "two-carriers.toml"
    ids = siee.solve(scenario).station_ids
    limits = pd.Series(np.linspace(0.5, 3, len(ids)), index=ids)
    by_label, in_order = (siee.solve(scenario, max_power=one) for one in [limits[::-1], limits.to_numpy()])
    assert by_label.power.tolist() == in_order.power.tolist()


def test_dataframes_give_the_plan_of_their_files():
    loads = pd.read_csv(EXAMPLES / "two-weeks.csv", index_col=0, parse_dates=True).rename_axis(None)
    cells = pd.read_csv(EXAMPLES / "two-carriers.csv", comment="#")
    scenario = EXAMPLES / "two-weeks.toml"
    expected = siee.plan(scenario, ahead="1 h")
    long = loads.stack().rename_axis(["time", "cell"]).to_frame("load")
    for table in [loads, loads.tz_localize("Europe/Berlin"), loads.to_period("h"), long, long.reset_index()]:
        plan = siee.plan(scenario, ahead="1 h", sites=cells, loads=table)
        assert plan.power.tolist() == expected.power.tolist() and plan.start == expected.start


def test_a_cell_list_needs_no_scenario_file():
    cells = pd.DataFrame({"x": [0, 600, 300], "y": [0, 0, 500]}, index=["West", "East", "North"])
    radio = dict(bandwidth=20e6, noise="-92 dBm", propagation=dict(model="3gpp-uma", frequency=2e9))
    limits = pd.Series({"North": 0.01, "West": 20, "East": 20})
    result = siee.solve(sites=cells, users_per_station=5, model="earth-macro", max_power=limits, **radio)
    assert result.stations().power_w["North"] == pytest.approx(0.01) and len(result.users()) == 15


def test_every_result_gives_frames_shows_itself_writes_its_report_and_can_be_pickled(tmp_path):
    gains = pd.DataFrame(MATRIX, columns=["a", "<b>", "c"])
    scenario = SAMPLE / "scenario.toml"
    result, plan = siee.solve(gains, max_power=LIMITS, **NETWORK), siee.plan(scenario)
    backtest, moving = siee.backtest(scenario, risks=[]), siee.simulate(EXAMPLES / "moving.toml", steps=3)
    others = [siee.compare(gains, max_power=LIMITS, **NETWORK), siee.replay(scenario, plan)]
    for one in [result, plan, backtest, moving, *others]:
        copy = pickle.loads(pickle.dumps(one))
        copy.write_report(tmp_path / "report.html")
        report = (tmp_path / "report.html").read_text()
        assert "<svg" in report and "<b>" not in report and "<b>" not in copy._repr_html_()
        assert copy.to_frame().equals(one.to_frame()) and one.headline[:20] in copy._repr_html_()
    assert result.users().station.tolist() == ["a", "<b>", "c"]
    assert plan.schedule().drawn_w.groupby("start").sum().tolist() == pytest.approx(
        plan.periods().watts.tolist()
    )
    assert backtest.schedule().asleep.sum() * 6 == backtest.to_frame().cell_hours_asleep["plan"]
    assert moving.powers().power_w.tolist() == moving.power.ravel().tolist()


def test_pandas_is_not_needed():
    code = "import sys, siee; sys.modules['pandas'] = None; siee.solve(sys.argv[1])._repr_html_()"
    subprocess.run([sys.executable, "-c", code, EXAMPLES / "hex.toml"], check=True)
