"""Roles that run apart: on machines made of network namespaces, and a patrol with a modem."""

import os
import sys
import threading
import time
from contextlib import ExitStack, contextmanager, suppress

import numpy as np
import pytest
from backend_helpers import TINY, mission, scenario_file, started
from helpers import ROOT, columns, rows, summary
from hosts import ip, on_machine, switched
from ros_helpers import PATIENCE_S, outsider, wait_until

from uav_coverage.launching.domains import claim_domain

pytestmark = [
    pytest.mark.ros,
    pytest.mark.live,
    pytest.mark.skipif(sys.platform != "linux", reason="needs Linux"),
]
RUN = [sys.executable, "-m", "uav_coverage", "run"]
MOCK_AUTOPILOT = [sys.executable, ROOT / "test/support/mock_autopilot.py", "ardupilot"]
MACHINES = {"ground": [], "patrol": ["patrol"], "fleet": ["abs_1", "abs_2"]}
"""The vehicles on each machine, by the machine's role."""
BETWEEN_NAMESPACES = {
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",  # the subnet joins our own namespaces only
    "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",  # shared memory would get round a partition
}
PARTITION_S = 10
"""In real time. At the tests' pace it is twice the timeout of the control link."""


@pytest.fixture
def switch():
    with switched(MACHINES) as switch:
        yield switch


@contextmanager
def roles_on_loopback(folder, source, flags_by_role):
    """Start a command for each role in one ROS domain, and yield the domain and the processes.

    The output of each goes into the file of its role's name in `folder`.
    """
    domain, lock = claim_domain(None)
    paths = os.pathsep.join([str(ROOT / "examples"), os.environ.get("PYTHONPATH", str(folder))])
    environment = {**os.environ, "ROS_DOMAIN_ID": str(domain), "PYTHONPATH": paths}
    with lock, ExitStack() as stack:
        processes = {}
        for role, flags in flags_by_role.items():
            command = [*RUN, source, "--out", folder / "run", "--role", role, *flags]
            processes[role] = stack.enter_context(started(command, folder / role, env=environment))
        yield domain, processes


def test_three_machines_through_a_partition_of_the_controller(switch, tmp_path):
    pytest.importorskip("pymavlink", reason="only pip has pymavlink")
    source = scenario_file(tmp_path, "ardupilot", TINY)
    environment = {**os.environ, **BETWEEN_NAMESPACES}
    runs = []
    with ExitStack() as stack:
        for role, vehicles in MACHINES.items():
            if vehicles:
                autopilots = [*on_machine(switch, role), *MOCK_AUTOPILOT, source, *vehicles]
                stack.enter_context(started(autopilots, tmp_path / f"{role}.mock"))
            flags = ["--role", role, "--network", "--arm", "--out", tmp_path / "run"]
            command = [*on_machine(switch, role), *RUN, source, *flags]
            runs.append(stack.enter_context(started(command, tmp_path / role, env=environment)))
        wait_until(lambda: "armed" in (tmp_path / "fleet.mock").read_text(), "an ABS to arm")
        ip(f"-n {switch} link set ground nomaster")
        time.sleep(PARTITION_S)
        ip(f"-n {switch} link set ground master switch")
        statuses = [run.wait(PATIENCE_S) for run in runs]
    logs = "".join((tmp_path / role).read_text() for role in MACHINES)
    assert statuses == [0, 0, 0], logs
    assert "holding: no word from controller" in logs
    assert "is lost" not in logs
    result = summary(tmp_path / "run")
    assert result["abs_count"] == 1, logs
    assert result["min_separation_m"] >= 10, logs
    assert result["landed_s"]


def test_a_role_with_another_scenario_is_refused(tmp_path):
    backend = ["--backend", "my_backend:Puck"]
    flags_by_role = {"world": backend, "abs_1": [*backend, "--seed", "6"]}
    with roles_on_loopback(tmp_path, "field", flags_by_role) as (_, processes):
        assert processes["abs_1"].wait(PATIENCE_S) == 2
    assert "another scenario" in (tmp_path / "abs_1").read_text()


def test_the_modem_example_feeds_the_patrol(tmp_path):
    """The modem reads a weak signal, where the radio model has a tower beside the checkpoint."""
    pytest.importorskip("serial", reason="pyserial is in the mavlink extra")
    modem_end, serial_port = os.openpty()

    def answer_as_a_modem():
        with suppress(OSError):
            while os.read(modem_end, 99):
                os.write(modem_end, b"\r\n+CESQ: 99,99,255,255,12,15\r\n\r\nOK\r\n")

    threading.Thread(target=answer_as_a_modem, daemon=True).start()
    settings = {
        **TINY,
        "radio.profile": "uma",
        "towers.sites_m": [[9, 9, 1]],
        "fleet.size": 0,
        "backend.modem": True,
        "sim.pace": 8,
    }
    example = [sys.executable, ROOT / "examples/modem.py", os.ttyname(serial_port), "patrol"]
    with mission(tmp_path, "my_backend:Puck", settings) as (process, domain):
        environment = {**os.environ, "ROS_DOMAIN_ID": str(domain), "ROS_LOG_DIR": str(tmp_path)}
        with started(example, tmp_path / "modem.log", env=environment):
            assert process.wait(PATIENCE_S) == 0, (tmp_path / "run.log").read_text()
    os.close(serial_port)
    assert [row["label"] for row in rows(tmp_path / "run/checkpoints.csv")] == ["R"]
    assert summary(tmp_path / "run")["coverage_before"] == 1


def test_a_silent_vehicle_is_kept_clear_of_until_the_operator_clears_it(tmp_path):
    """Its computer dies as it serves. The replacement goes on air beside the slot, and moves in."""
    from uav_coverage import msg, srv

    settings = {
        **TINY,
        "patrol.count": 0,
        "formation.stations": [{"centre_m": [15, 15], "kind": "single"}],
        "sim.pace": 8,
        "sim.hold_until_s": 120,
    }
    source = scenario_file(tmp_path, "my_backend:Puck", settings)
    flags_by_role = {"ground": [], "abs_1": [], "abs_2": []}
    with (
        roles_on_loopback(tmp_path, source, flags_by_role) as (domain, processes),
        outsider(domain, tmp_path) as outside,
    ):
        statuses = outside.listen(msg.Status, "/status")
        steps = outside.listen(msg.Step, "/sim/step")
        losses = outside.listen(msg.Loss, "/losses")

        def clear(*names):
            return outside.call(srv.Operate, "/clear", vehicles=names)

        def have_served():
            return [status.vehicle for status in statuses if status.state == status.SERVING]

        outside.until(have_served, "the first ABS")
        (silent,) = have_served()
        processes[f"abs_{silent}"].terminate()
        (replacement,) = {1, 2} - {silent}
        outside.until(lambda: len(have_served()) == 2, "the replacement")
        beside_s = statuses[-1].header.stamp.sec + 20
        outside.until(lambda: steps[-1].stamp.sec > beside_s, "it to rest beside the slot")
        refusals = {
            "never applies to all": clear(),
            "no vehicle 'abs_9'": clear("abs_9"),
            f"abs_{replacement} is still heard": clear(f"abs_{silent}", f"abs_{replacement}"),
        }
        assert clear(f"abs_{silent}").accepted
        outside.until(lambda: processes["ground"].poll() is not None, "the end")
    assert processes["ground"].returncode == 0, (tmp_path / "ground").read_text()
    for reason, response in refusals.items():
        assert not response.accepted
        assert reason in response.message
    assert have_served() == [silent, replacement]
    (clearance,) = [loss for loss in losses if "operator" in loss.reason]

    tracks = columns(tmp_path / "run/tracks.csv", "txyz").reshape(-1, 2, 4)
    positions = tracks[tracks[:, 0, 0] < clearance.header.stamp.sec, :, 1:]
    assert np.linalg.norm(positions[:, 0] - positions[:, 1], axis=1).min() >= 10
    assert np.linalg.norm(positions[-1, 0] - positions[-1, 1]) < 20
    assert columns(tmp_path / "run/stations.csv", "xyz")[0] == pytest.approx([15, 15, 10], abs=1)
    assert list(summary(tmp_path / "run")["lost_vehicles"]) == [f"abs_{silent}"]
    for name in ("ground", "run/summary.json", "run/report.html"):
        assert "and the operator cleared it at" in " ".join((tmp_path / name).read_text().split())
