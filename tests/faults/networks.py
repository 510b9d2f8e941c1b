"""A site whose processes each have a host of their own, on a network that a test can split.

A host is a network namespace without a name, which the kernel removes when its last process ends. The bridge between
the hosts is in the test's own namespace, so the test must be given a new one: see `rerun_in_a_new_namespace`.
"""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

import pytest

from tests.faults.sites import Site
from tests.system import ROOT

IN_OWN_NAMESPACE = "SPLITS_IN_OWN_NAMESPACE" in os.environ

_SUBNET = "10.0.0"  # it has no route to anything outside the test
_PORTS = {"": 4222, "route": 6222, "metrics": 9464}  # each host's main port, and its others by their purpose
_TABLE = "add table inet split; add chain inet split input { type filter hook input priority 0; }"


def rerun_in_a_new_namespace(test_id: str, folder: Path) -> None:
    """Run a test in a child process that has a network to itself. Skip it if this machine does not allow that."""
    if missing := [tool for tool in ("unshare", "nsenter", "ip", "ss", "nft") if not shutil.which(tool)]:
        pytest.skip(f"network splits need util-linux, iproute2 and nftables; missing: {', '.join(missing)}")
    trial = f"ip link add bridge0 type bridge && ip link add a0 type veth peer name b0 && nft '{_TABLE}'"
    if (tried := subprocess.run(["unshare", "--net", "sh", "-c", trial], capture_output=True, text=True)).returncode:
        pytest.skip(f"network splits need root, and network namespaces cannot be made here: {tried.stderr.strip()}")
    command = ["unshare", "--net", sys.executable, "-m", "pytest", test_id, "-qs", "--basetemp", folder]
    variables = os.environ | {"SPLITS_IN_OWN_NAMESPACE": "1"}
    assert subprocess.run(command, env=variables, cwd=ROOT, timeout=900).returncode == 0


class NetworkSite(Site):
    """The test itself is on the bridge, and reaches every host whatever is cut between them."""

    def __init__(self, folder: Path, nodes: int) -> None:
        assert not subprocess.check_output(["ip", "-brief", "link", "show", "up"]), "this is not a new namespace"
        _ip("link set lo up", "link add bridge0 up type bridge", f"address add {_SUBNET}.1/24 dev bridge0")
        self._hosts: dict[str, tuple[str, subprocess.Popen]] = {}
        super().__init__(folder, nodes)

    def start_coordinator(self, name: str = "coordinator-1", *arguments) -> None:
        super().start_coordinator(name, "--allow-insecure", "--metrics-listen", self.metrics_address(name), *arguments)

    def metrics_address(self, name: str) -> str:
        return self._address(f"{name} metrics")

    def cut(self, one_side: Iterable[str], other_side: Iterable[str], loss_percent: int = 100) -> None:
        """Drop packets in both directions, and tell neither side."""
        chance = f"numgen random mod 100 < {loss_percent}" if loss_percent < 100 else ""
        sides = [list(one_side), list(other_side)]
        for receivers, senders in (sides, sides[::-1]):
            sources = ", ".join(map(self._ip_of, senders))
            for host in receivers:
                self._run_on(host, "nft", f"{_TABLE}; add rule inet split input ip saddr {{ {sources} }} {chance} drop")

    def heal(self) -> None:
        for host in self._hosts:
            self._run_on(host, "nft", "flush ruleset")

    def node_of(self, name: str) -> str | None:
        """The NATS server that a process is connected to."""
        peers = self._run_on(name, "ss", "-Htn", "state", "established").split()
        return next((node for node in self.nodes if self._address(node) in peers), None)

    def _start(self, name: str, command: list, **variables) -> None:
        super()._start(name, [*self._entering(name), *command], **variables)

    def _address(self, name: str) -> str:
        host, _, purpose = name.partition(" ")
        return f"{self._ip_of(host)}:{_PORTS[purpose]}"

    def _ip_of(self, host: str) -> str:
        return self._host(host)[0]

    def _entering(self, host: str) -> list[str]:
        return ["nsenter", "--net", "--target", str(self._host(host)[1].pid)]

    def _run_on(self, host: str, *command: str) -> str:
        return subprocess.run([*self._entering(host), *command], check=True, stdout=subprocess.PIPE, text=True).stdout

    def _host(self, name: str) -> tuple[str, subprocess.Popen]:
        """Its address, and the process that keeps its namespace for as long as this one lives. Made on first use."""
        if name not in self._hosts:
            number, pipes = len(self._hosts) + 2, {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            keeper = self.enter_context(subprocess.Popen(["unshare", "--net", "sh", "-c", "echo; exec cat"], **pipes))
            keeper.stdout.readline()  # it is in its namespace now
            self._hosts[name] = address, _ = f"{_SUBNET}.{number}", keeper
            _ip(f"link add port{number} up master bridge0 type veth peer name eth0 netns {keeper.pid}")
            _ip("link set lo up", "link set eth0 up", f"address add {address}/24 dev eth0", on=self._entering(name))
        return self._hosts[name]


def _ip(*commands: str, on: Iterable[str] = ()) -> None:
    subprocess.run([*on, "ip", "-batch", "-"], input="\n".join(commands), text=True, check=True)
