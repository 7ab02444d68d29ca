"""Runs the loop, a coordinator and agents against a real NETCONF server. It needs root.

unshare -mnpuf --kill-child --mount-proc python .ci/netconf.py SIEE
"""

import csv
import json
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

from netconf_server import MARKUP, PORT, STUBBORN, Server, wait_until

LEASE = 8
CONTROL = f"ManagedElement=1,GNBCUCPFunction=1,NRCellCU={MARKUP},CESManagementFunction=1"
LOCK = "ManagedElement=1,GNBDUFunction=1,NRCellDU="
POWER = [
    "--power-attribute=configuredMaxTxPower",
    "--power-object=ManagedElement=1,GNBDUFunction=1,NRSectorCarrier=1",
    "--power-unit=mW",
    "--max-power=40 W",
]
# Cells 1 and 2 stay on, and the traffic is so light that 3 and 4 can sleep.
SCENARIO = """
radio = { bandwidth = '10 MHz', noise = '-95 dBm', link = 'lte' }
gains = { file = 'gains.csv', rows = 'users', unit = 'loss_dB' }
users = { serving = [1, 1, 2, 2, 3, 3, 4, 4] }
traffic = { loads = 'counters', max_load = 0.8, time_zone = 'UTC' }
[stations]
max_power = '40 W'
min_power = '10 W'
circuit_power = '210 W'
inverse_efficiency = 3.5
idle_power = '180 W'
sleep_power = '110 W'
carrier = ['low', 'low', 'mid', 'mid']
always_on = [true, true, false, false]
"""


def write_scenario(folder: Path) -> Path:
    (folder / "gains.csv").write_text(
        2 * "110,135,112,140\n118,130,120,136\n133,112,138,114\n131,120,137,121\n"
    )
    (folder / "counters").mkdir()
    hours = (datetime.now(UTC) - timedelta(hours=back) for back in range(72, 0, -1))
    rows = "".join(f"{hour:%Y-%m-%d %H:00},{cell},0.1\n" for hour in hours for cell in "1234")
    (folder / "counters/past.csv").write_text(f"time,cell,load\n{rows}")
    (folder / "town.toml").write_text(SCENARIO)
    return folder / "town.toml"


class Network:
    """A coordinator with one agent for the arithmetic, and whatever else is started on it."""

    def __init__(self, siee: str, server: Server, folder: Path) -> None:
        self.siee, self.server, self.folder = siee, server, folder
        self.processes: list[subprocess.Popen[bytes]] = []
        self.scenario = write_scenario(folder)
        tokens = ["--agent-token=agents", "--client-token=clients"]
        self.coordinator = self.start("coordinator", f"--state={folder}/state", *tokens)
        self.start("agent", "--token=agents")
        wait_until(lambda: "joined the coordinator" in self.said(), "an agent has joined")

    def start(self, *arguments: str) -> subprocess.Popen[bytes]:
        with (self.folder / "log").open("a") as log:
            self.processes.append(subprocess.Popen([self.siee, *arguments], stdout=log, stderr=log))
        return self.processes[-1]

    def said(self) -> str:
        return (self.folder / "log").read_text()

    def agent(self, station: str, cell: str, *options: str) -> subprocess.Popen[bytes]:
        server = [f"--netconf=root@127.0.0.1:{PORT}", f"--cell={cell}"]
        if not any(option.startswith("--ssh-config") for option in options):
            server.append(f"--ssh-config={self.server.ssh_config}")
        agent = self.start("agent", "--token=agents", f"--station={station}", *server, *options)
        wait_until(lambda: f'controls its cell station="{station}"' in self.said(), "the agent has joined")
        return agent

    def loop(self, *options: str) -> subprocess.Popen[bytes]:
        client = ["--coordinator=127.0.0.1:50051", "--token=clients", f"--out={self.folder}/record"]
        return self.start(
            "operate", str(self.scenario), *client, f"--lease={LEASE}s", "--max-changes=2", *options
        )

    def changes(self) -> list[dict[str, str]]:
        days = sorted((self.folder / "record/changes").glob("*.csv"))
        return [row for day in days for row in csv.DictReader(day.read_text().splitlines())]

    def wait_for_change(self, **wanted: str) -> dict[str, str]:
        def found() -> list[dict[str, str]]:
            return [row for row in self.changes() if wanted.items() <= row.items()]

        wait_until(found, f"the record has {wanted}")
        return found()[0]

    def is_asleep(self) -> bool:
        return self.server.read("NRCellCU", MARKUP, "energySavingControl") == "toBeEnergySaving"

    def state(self, id: str) -> str | None:
        return self.server.read("NRCellDU", id, "administrativeState")

    def with_a_sleeping_cell(self) -> dict[str, subprocess.Popen[bytes]]:
        parts = {"agent": self.agent("3", CONTROL, "--apply"), "loop": self.loop("--apply")}
        self.wait_for_change(station="3", action="sleep", reason="plan")
        assert self.is_asleep()
        return parts | {"coordinator": self.coordinator}


def a_dry_run_of_the_loop_sends_no_edit(network: Network) -> None:
    edits = network.server.edits()
    agent, loop = network.agent("3", CONTROL, "--apply"), network.loop()
    network.wait_for_change(station="3", action="sleep")
    for process in [loop, agent]:
        process.terminate()
        assert process.wait() == 0
    assert network.server.edits() == edits and not network.is_asleep()


def a_dry_run_of_the_agent_sends_no_edit(network: Network) -> None:
    edits = network.server.edits()
    agent, loop = network.agent("3", f"{LOCK}left"), network.loop("--apply")
    wait_until(lambda: "its agent makes a dry run" in network.said(), "the loop has planned")
    for process in [loop, agent]:
        process.terminate()
        assert process.wait() == 0
    assert network.server.edits() == edits and network.state("left") == "LOCKED"


def an_agent_that_starts_restores_its_cell(network: Network) -> None:
    edits = network.server.edits()
    network.agent("3", f"{LOCK}left", "--apply")
    assert network.server.edits() > edits and network.state("left") == "UNLOCKED"


def a_cell_sleeps_for_longer_than_a_lease_and_wakes_on_command(network: Network) -> None:
    network.with_a_sleeping_cell()
    edits = network.server.edits()

    def is_renewed() -> bool:
        assert network.is_asleep()
        return network.server.edits() >= edits + 7

    assert wait_until(is_renewed, "the lease was renewed") > LEASE * 7 / 8
    wake = subprocess.run(
        [network.siee, "wake", "--token=clients", "--json"], capture_output=True, check=True
    )
    assert json.loads(wake.stdout)["awake"] == ["3"] and not network.is_asleep()
    network.wait_for_change(station="3", action="wake", reason="wake_command")


def after(part: str, how: signal.Signals) -> Callable[[Network], None]:
    def check(network: Network) -> None:
        process = network.with_a_sleeping_cell()[part]
        process.send_signal(how)
        seconds = wait_until(lambda: not network.is_asleep(), "the cell is awake", LEASE)
        print(f"    {seconds:.1f} s later, with a lease of {LEASE} s:")
        assert how != signal.SIGTERM or process.wait() == 0

    check.__name__ = f"the cell is awake after a {how.name} to the {part}"
    return check


def the_server_rolls_back_when_the_agent_is_paused(network: Network) -> None:
    agent = network.with_a_sleeping_cell()["agent"]
    agent.send_signal(signal.SIGSTOP)
    # netconfd looks at its timers only when it has been idle for a second, so it is left alone meanwhile.
    time.sleep(LEASE)
    assert not network.is_asleep()


def a_refusal_is_reported(network: Network) -> None:
    network.agent("3", f"{LOCK}{STUBBORN}", "--apply")
    network.loop("--apply")
    assert "an emergency call is active" in network.wait_for_change(station="3", reason="refused")["detail"]
    assert network.state(STUBBORN) == "UNLOCKED"


def a_wrong_cell_and_an_unknown_host_key_are_reported(network: Network) -> None:
    edits = network.server.edits()
    trusting = network.folder / "trusting"
    trusting.write_text(f"StrictHostKeyChecking no\nUserKnownHostsFile {network.folder}/none\n")
    network.agent("3", f"{LOCK}3", "--apply", f"--ssh-config={trusting}")
    network.agent("4", f"{LOCK}44", "--apply")
    network.loop("--apply")
    assert "Host key verification failed" in network.wait_for_change(station="3", reason="failing")["detail"]
    assert f"has no {LOCK}44" in network.wait_for_change(station="4", reason="failing")["detail"]
    assert network.server.edits() == edits


def three_agents_share_a_server_and_one_sets_a_power(network: Network) -> None:
    def power() -> float:
        return int(network.server.read("NRSectorCarrier", "1", "configuredMaxTxPower") or 0) / 1000

    for station, cell, options in [("1", CONTROL, POWER), ("3", f"{LOCK}3", []), ("4", f"{LOCK}4", [])]:
        network.agent(station, cell, "--apply", "--shared-server", *options)
    loop = network.loop("--apply")
    lowered = network.wait_for_change(station="1", action="lower")
    assert [row["action"] for row in network.changes()] == ["sleep", "sleep", "lower"]
    assert network.state("3") == network.state("4") == "LOCKED"
    assert -1e-6 < power() - float(lowered["power_w"]) < 0.001 and power() < 40
    loop.terminate()
    assert loop.wait() == 0 and network.state("3") == network.state("4") == "UNLOCKED" and power() == 40


def a_plans_edits_are_taken_as_they_are(network: Network) -> None:
    names = json.dumps([f"{LOCK}{id}" for id in [STUBBORN, "left", "3", "4"]])
    plan = ["plan", str(network.scenario), "--ahead=1h", f"--set=control.cell={names}"]
    assert network.start(*plan, f"--out={network.folder}/plan").wait() == 0
    states = []
    for edit in sorted((network.folder / "plan/changes").iterdir()):
        target = "<target><candidate/></target><default-operation>none</default-operation>"
        network.server.call(f"<edit-config>{target}{edit.read_text()}</edit-config>")
        network.server.call("<commit/>")
        states.append([network.state("3"), network.state("4")])
    assert states == [["LOCKED"] * 2, ["UNLOCKED"] * 2]


CHECKS = [
    a_dry_run_of_the_loop_sends_no_edit,
    a_dry_run_of_the_agent_sends_no_edit,
    an_agent_that_starts_restores_its_cell,
    a_cell_sleeps_for_longer_than_a_lease_and_wakes_on_command,
    *(after(part, signal.SIGKILL) for part in ["coordinator", "loop", "agent"]),
    after("agent", signal.SIGTERM),
    the_server_rolls_back_when_the_agent_is_paused,
    a_refusal_is_reported,
    a_wrong_cell_and_an_unknown_host_key_are_reported,
    three_agents_share_a_server_and_one_sets_a_power,
    a_plans_edits_are_taken_as_they_are,
]


@contextmanager
def fresh_network(siee: str, server: Server) -> Iterator[Network]:
    with tempfile.TemporaryDirectory() as folder:
        network = Network(siee, server, Path(folder))
        try:
            yield network
        except BaseException:
            print(network.said(), server.log.read_text(errors="replace")[-1000:], sep="\n")
            raise
        finally:
            for process in network.processes:
                process.kill()
                process.wait()


def main(siee: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        server = Server(Path(folder))
        for check in CHECKS:
            with fresh_network(siee, server) as network:
                check(network)
            print(f"ok: {check.__name__.replace('_', ' ')}", flush=True)


if __name__ == "__main__":
    main(str(Path(sys.argv[1]).resolve()))
