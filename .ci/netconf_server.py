"""Debian's netconfd behind sshd, as a base station for netconf.py. It must run in namespaces of its own.

Its YANG modules are ours. They have 3GPP's namespaces and paths, and only the attributes that siee uses.
"""

import os
import socket
import subprocess
import time
import xml.etree.ElementTree as ET
from collections.abc import Callable
from pathlib import Path
from xml.sax.saxutils import escape

PORT = 8300
BASE = "urn:ietf:params:xml:ns:netconf:base:1.0"
MARKUP = "<a&b>"
# An NRCellDU with this id refuses to be locked.
STUBBORN = "stubborn"

# Each class with its module, the class above it, and its attributes.
CLASSES = {
    "ManagedElement": ("common-managed-element", "", ""),
    "GNBCUCPFunction": ("nr-nrm-gnbcucpfunction", "ManagedElement", ""),
    "NRCellCU": ("nr-nrm-nrcellcu", "GNBCUCPFunction", ""),
    "CESManagementFunction": (
        "nr-nrm-cesmanagementfunction",
        "NRCellCU",
        """leaf energySavingControl { type enumeration { enum toBeEnergySaving; enum toBeNotEnergySaving; } }
        leaf energySavingState { type enumeration { enum isEnergySaving; enum isNotEnergySaving; } }""",
    ),
    "GNBDUFunction": ("nr-nrm-gnbdufunction", "ManagedElement", ""),
    "NRCellDU": (
        "nr-nrm-nrcelldu",
        "GNBDUFunction",
        f"""leaf administrativeState {{
            type enumeration {{ enum LOCKED; enum UNLOCKED; }}
            must ". != 'LOCKED' or ../../id != '{STUBBORN}'" {{
                error-message "an emergency call is active";
            }}
        }}""",
    ),
    "NRSectorCarrier": (
        "nr-nrm-nrnetwork-nrsectorcarrier",
        "GNBDUFunction",
        "leaf configuredMaxTxPower { type int32; }",
    ),
}


def wait_until(is_done: Callable[[], object], what: str, seconds: float = 30) -> float:
    """Gives the time that it took."""
    started = time.monotonic()
    while not is_done():
        assert time.monotonic() - started < seconds, f"after {seconds} s, it is still not so that {what}"
        time.sleep(0.05)
    return time.monotonic() - started


def write_modules(folder: Path) -> list[str]:
    """Gives netconfd's arguments for them."""
    for name, (module, above, leaves) in CLASSES.items():
        path: list[str] = []
        while above:
            path.insert(0, above)
            above = CLASSES[above][1]
        body = f"list {name} {{ key id; leaf id {{ type string; }} container attributes {{ {leaves} }} }}"
        if path:
            body = f'augment "{"".join(f"/{one}:{one}" for one in path)}" {{ {body} }}'
        imports = "".join(f"import {one} {{ prefix {one}; }} " for one in path)
        head = f'namespace "urn:3gpp:sa5:_3gpp-{module}"; prefix {name};'
        (folder / f"{name}.yang").write_text(f"module {name} {{ {head} {imports} {body} }}")
    return [f"--modpath={folder}:/usr/share/yuma/modules", *(f"--module={name}" for name in CLASSES)]


def instance(name: str, id: str, attributes: str = "", below: str = "") -> str:
    own = f"<attributes>{attributes}</attributes>" if attributes else ""
    return f'<{name} xmlns="urn:3gpp:sa5:_3gpp-{CLASSES[name][0]}"><id>{escape(id)}</id>{own}{below}</{name}>'


def configuration() -> str:
    """All cells are awake at 40 W, but for the NRCellDU `left`, which an earlier agent has left locked."""
    control = instance(
        "CESManagementFunction", "1", "<energySavingControl>toBeNotEnergySaving</energySavingControl>"
    )
    central = instance("GNBCUCPFunction", "1", below=instance("NRCellCU", MARKUP, below=control))
    states = {"3": "UNLOCKED", "4": "UNLOCKED", STUBBORN: "UNLOCKED", "left": "LOCKED"}
    below = "".join(
        instance("NRCellDU", id, f"<administrativeState>{state}</administrativeState>")
        for id, state in states.items()
    )
    below += instance("NRSectorCarrier", "1", "<configuredMaxTxPower>40000</configuredMaxTxPower>")
    return instance("ManagedElement", "1", below=central + instance("GNBDUFunction", "1", below=below))


class Server:
    """Both processes end with the namespaces."""

    def __init__(self, folder: Path) -> None:
        assert os.getpid() == 1, "this must be the first process of its own namespaces"
        subprocess.run(
            "ip link set lo up && mount -t tmpfs tmpfs /run && mkdir /run/sshd", shell=True, check=True
        )
        self.log, self.ssh_config = folder / "netconfd.log", folder / "ssh_config"
        for key in ["host", "user"]:
            subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / key], check=True)
        (folder / "known_hosts").write_text(f"[127.0.0.1]:{PORT} {(folder / 'host.pub').read_text()}")
        self.ssh_config.write_text(f"IdentityFile {folder}/user\nUserKnownHostsFile {folder}/known_hosts\n")
        (folder / "sshd_config").write_text(
            f"""ListenAddress 127.0.0.1:{PORT}
            HostKey {folder}/host
            AuthorizedKeysFile {folder}/user.pub
            StrictModes no
            PasswordAuthentication no
            UsePAM yes
            Subsystem netconf /usr/sbin/netconf-subsystem --ncxserver-sockname={PORT}@/run/netconf.sock"""
        )
        (folder / "startup.xml").write_text(f'<config xmlns="{BASE}">{configuration()}</config>')
        options = [f"--port={PORT}", "--ncxserver-sockname=/run/netconf.sock", "--superuser=root"]
        options += [f"--startup={folder}/startup.xml", f"--home={folder}", "--log-level=debug2"]
        with self.log.open("w") as log:
            netconfd = ["stdbuf", "-oL", "netconfd", *write_modules(folder), *options]
            subprocess.Popen(netconfd, stdout=log, stderr=log, cwd=folder)
        subprocess.Popen(["/usr/sbin/sshd", "-D", "-f", folder / "sshd_config"])
        wait_until(lambda: Path("/run/netconf.sock").exists() and is_listening(), "the server listens")
        client = ["ssh", "-F", str(self.ssh_config), f"-p{PORT}", "-s", "root@127.0.0.1", "netconf"]
        self.client = subprocess.Popen(client, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        self.receive()
        capability = "<capability>urn:ietf:params:netconf:base:1.0</capability>"
        self.send(f'<hello xmlns="{BASE}"><capabilities>{capability}</capabilities></hello>')

    def send(self, xml: str) -> None:
        assert self.client.stdin
        self.client.stdin.write(f'<?xml version="1.0" encoding="UTF-8"?>\n{xml}]]>]]>'.encode())

    def receive(self) -> ET.Element:
        assert self.client.stdout
        message = b""
        while not message.rstrip().endswith(b"]]>]]>"):
            piece = self.client.stdout.read(1 << 16)
            assert piece, self.log.read_text()[-3000:]
            message += piece
        return ET.fromstring(message.strip().removesuffix(b"]]>]]>"))

    def call(self, operation: str) -> ET.Element:
        self.send(f'<rpc message-id="1" xmlns="{BASE}">{operation}</rpc>')
        reply = self.receive()
        assert reply.find("{*}rpc-error") is None, ET.tostring(reply)
        return reply

    def read(self, name: str, id: str, attribute: str) -> str | None:
        """An attribute in the running configuration, at or below an object."""
        reply = self.call("<get-config><source><running/></source></get-config>")
        (found,) = (one for one in reply.iterfind(f".//{{*}}{name}") if one.findtext("{*}id") == id)
        return found.findtext(f".//{{*}}{attribute}")

    def edits(self) -> int:
        """How many requests that could change anything the server has logged."""
        log = self.log.read_text(errors="replace")
        return sum(log.count(f"agt_rpc: <{name}> for") for name in ["edit-config", "commit", "lock"])


def is_listening() -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", PORT)) == 0
