import json
import os
import pydoc
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import siee

EXAMPLES = Path(__file__).parents[3] / "examples"
INSTALLED = Path(sys.executable).with_name("siee")


def printed(program, *arguments):
    return json.loads(subprocess.check_output([program, *arguments, "--json"]))


def test_pip_installs_a_command_that_starts_its_own_agents():
    ours, built = (printed(one, "run", EXAMPLES / "hex.toml") for one in [INSTALLED, os.environ["SIEE"]])
    assert ours["status"] == "optimal" and ours["stations"] == built["stations"]
    assert subprocess.run([sys.executable, "-m", "siee", "solve", "no-such.toml"]).returncode == 2


def test_that_command_stops_in_good_order(tmp_path):
    command = [INSTALLED, "coordinator", "--listen=127.0.0.1:0", f"--state={tmp_path}"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as coordinator:
        address = re.search(r"address=(\S+)", coordinator.stderr.readline())[1]
        subprocess.run([INSTALLED, "status", "--health", f"--coordinator={address}"], check=True)
        coordinator.send_signal(signal.SIGINT)
        assert coordinator.wait() == 0


@pytest.mark.parametrize(
    "option, keyword",
    [("--rounds-per-step=2", dict(rounds_per_step=2)), ("--latency=250ms", dict(latency=0.25))],
)
def test_a_simulation_has_the_powers_of_real_agents(option, keyword):
    moving = EXAMPLES / "moving.toml"
    steps = printed(os.environ["SIEE"], "simulate", moving, "--steps=8", "--agents=2", option)["steps"]
    expected = [[station["power_w"] for station in step["stations"]] for step in steps]
    assert siee.simulate(moving, steps=8, **keyword).power.tolist() == expected


def test_a_trace_has_each_steps_optimum_and_a_batch_of_powers_each_networks_score():
    network = dict(rows="users", noise=1e-13, max_power=20, circuit_power=130, inverse_efficiency=4.7)
    trace = 10 ** np.random.default_rng(1).uniform(-13, -11, (5, 4, 4)) + 1e-10 * np.eye(4)
    simulation = siee.simulate(trace, **network)
    assert simulation.optimum == pytest.approx(siee.solve_batch(trace, **network).objective, rel=2e-6)
    scores = siee.verify_batch(trace, simulation.power, **network)
    assert scores.objective == pytest.approx(simulation.objective, rel=1e-12)
    assert scores.gap[2] == siee.verify(trace[2], simulation.power[2], **network).gap
    with pytest.raises(ValueError, match="4 rows, but there are 5"):
        siee.verify_batch(trace, simulation.power[1:], **network)


def test_help_describes_every_keyword():
    words = set(re.findall(r"\w+", pydoc.render_doc(siee.plan)))
    assert set(siee.Network.__annotations__) <= words
