import json
import os
import re
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import grpc
import numpy as np
import pytest
import siee
from distributed import LocalCluster
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

EXAMPLES = Path(__file__).parents[3] / "examples" / "python"


@contextmanager
def running(*command, **environment):
    with subprocess.Popen(
        command, env=os.environ | environment, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def test_the_radio_map_example():
    printed = subprocess.run([sys.executable, EXAMPLES / "radio_map.py"], capture_output=True, text=True)
    assert printed.stdout.startswith("optimal for 2400 cells"), printed.stderr


def test_a_python_client_and_a_python_agent_beside_a_rust_one(tmp_path):
    binary = os.environ["SIEE"]
    with ExitStack() as stack:
        service = [binary, "coordinator", "--listen=127.0.0.1:0", f"--state={tmp_path}", "--log-format=json"]
        coordinator = stack.enter_context(running(*service, SIEE_AGENT_TOKEN="a", SIEE_CLIENT_TOKEN="c"))
        address = json.loads(coordinator.stderr.readline())["fields"]["address"]
        for agent in [binary, "agent"], [sys.executable, EXAMPLES / "agent.py", "2"]:
            stack.enter_context(running(*agent, SIEE_COORDINATOR=address, SIEE_TOKEN="a"))
        environment = os.environ | dict(SIEE_COORDINATOR=address, SIEE_TOKEN="c")
        result = json.loads(
            subprocess.check_output([sys.executable, EXAMPLES / "client.py", "2"], env=environment)
        )
        services = ProtoReflectionDescriptorDatabase(grpc.insecure_channel(address)).get_services()

    assert {"siee.v1.Agents", "siee.v1.Runs", "grpc.health.v1.Health"} <= set(services)
    assert result["status"] == "optimal"
    assert ["own_hardware" in station for station in result["stations"]] == [False, True, False]
    gains = [[6.7e-11, 1.1e-11, 1.1e-11], [1.7e-12, 1.1e-9, 1.6e-12], [1.7e-12, 1.5e-12, 7.0e-10]]
    hardware = dict(max_power=3e-4, circuit_power=5e-4, inverse_efficiency=2.5)
    expected = siee.solve(gains, rows="users", noise=1e-15, method="admm", **hardware)
    assert [station["power_w"] for station in result["stations"]] == pytest.approx(expected.power, rel=1e-9)


def test_the_released_agent_is_passed_over_with_traffic_and_todays_serves_it(tmp_path):
    binary, released = os.environ["SIEE"], EXAMPLES.parents[1] / "tests" / "formats" / "1" / "agent.py"
    with ExitStack() as stack:
        service = [binary, "coordinator", "--listen=127.0.0.1:0", f"--state={tmp_path}", "--log-format=json"]
        address = json.loads(stack.enter_context(running(*service)).stderr.readline())["fields"]["address"]
        for agent in (
            [binary, "agent"],
            [sys.executable, released, "2"],
            [sys.executable, EXAMPLES / "agent.py", "3"],
        ):
            stack.enter_context(running(*agent, SIEE_COORDINATOR=address, PYTHONPATH=str(EXAMPLES)))
        run = [binary, "run", "--json", "--agents=3", f"--coordinator={address}"]
        plain, traffic = (
            json.loads(subprocess.check_output([*run, EXAMPLES.parent / name]))
            for name in ("munich-19x300.toml", "traffic.toml")
        )

    assert (plain["status"], plain["warnings"], traffic["status"]) == ("optimal", [], "optimal")
    assert traffic["warnings"] == [
        'the agent "python" was passed over since it does not know of the idle power, which traffic needs'
    ]
    assert traffic["objective"] == pytest.approx(siee.solve(EXAMPLES.parent / "traffic.toml").objective)


def test_the_data_set_is_the_same_on_a_dask_cluster_and_a_model_learns_from_it(tmp_path):
    def learn(name, *options):
        command = [sys.executable, EXAMPLES / "learning.py", tmp_path / name, "--chunks=2", *options]
        return subprocess.check_output(command, text=True), np.load(tmp_path / name)

    printed, local = learn("local.npz")
    loopback = dict(
        host="127.0.0.1", dashboard_address=None, scheduler_kwargs=dict(dashboard_address="127.0.0.1:0")
    )
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster:
        _, shared = learn("shared.npz", f"--dask={cluster.scheduler_address}")
    assert len(local["power"]) == 2000 and all(np.array_equal(local[name], shared[name]) for name in local)
    model, one_power, full_power = map(float, re.findall(r": ([\d.]+)% above", printed))
    assert 0 < model < one_power < full_power
