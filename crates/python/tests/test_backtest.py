from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
import siee

SAMPLES = Path(__file__).parents[3] / "tests" / "formats" / "1"
SCENARIO = SAMPLES / "backtest" / "scenario.toml"

# The sample's periods last 6 h, which is warned of.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_a_plan_replayed_on_its_own_users_and_demand_takes_its_own_watts():
    plan = siee.plan(SCENARIO)
    replay = siee.replay(SCENARIO, plan, same_users=True)
    assert replay.start == plan.start and replay.lost_share == 0
    assert replay.watts == pytest.approx(plan.watts, rel=1e-5)


def test_a_table_of_sleep_windows_is_replayed():
    replay = siee.replay(SCENARIO, SAMPLES / "replay" / "windows.csv")
    # One cell sleeps for 9 h on each of the 3 days. The other starts on Monday at 23:00, for 7 h a night.
    assert replay.details["cell_hours_asleep"] == pytest.approx(27 + 15)
    assert replay.energy_kwh == pytest.approx(6 * replay.watts.sum() / 1000)


def test_a_backtest_makes_the_plan_that_planning_ahead_would_have_made():
    start = datetime(2026, 1, 7)
    plan = siee.plan(SCENARIO, ahead="24 h", start=start, risk=0.1)
    backtest = siee.backtest(SCENARIO, ahead=86_400, start=start, risks=[], risk="10%")
    assert backtest.start == plan.start and np.array_equal(backtest.asleep, plan.asleep)
    assert backtest.energy_kwh == pytest.approx(siee.replay(SCENARIO, plan).energy_kwh, rel=1e-5)
    all_awake = backtest.policies["all_awake"]["energy_kwh"]
    assert backtest.saved_kwh == pytest.approx(all_awake - backtest.energy_kwh)


def test_what_cannot_be_planned_ahead_is_a_value_error():
    with pytest.raises(ValueError, match="start needs ahead"):
        siee.plan(SCENARIO, start="2026-01-07 00:00")
    with pytest.raises(ValueError, match="needs 42 h of counters"):
        siee.backtest(SCENARIO, start="2026-01-06 00:00")
