"""Runs missions on each backend, together with the simulators that have to run beside them.

`flown_by` is a key of `BACKEND_KINDS`, or a plug-in's `module:Class`.
"""

import os
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec

import numpy as np
import pytest
from helpers import ROOT, columns, summary
from scipy.spatial.distance import pdist

from uav_coverage import EngineError, load_scenario
from uav_coverage.backends.gazebo_world import gazebo_files
from uav_coverage.launching.domains import claim_domain
from uav_coverage.launching.gazebo import gazebo_programs
from uav_coverage.mission import Mission
from uav_coverage.report.folder import fill
from uav_coverage.scenario.text import to_yaml

BACKEND_KINDS = {
    "sim": "sim",
    "ardupilot": "mavlink",  # mock_autopilot.py
    "px4": "mavlink",  # mock_autopilot.py
    "rotorpy": "gazebo",  # mock_gazebo.py
    "simulator": "topics",  # examples/simulator.py
    "arducopter": "mavlink",  # the real simulator
    "px4_sitl": "mavlink",  # the real simulator
    "gazebo": "gazebo",  # the real simulator
}
"""The `backend.kind` for each thing that can fly the vehicles in a test."""
REAL_AUTOPILOTS = {"arducopter": "arducopter", "px4_sitl": "px4"}
"""The program for each of those that is a real autopilot; see `real_autopilots.py`."""
PACE = 3
"""How many times faster than real time a live mission runs, unless its settings say otherwise."""
TINY = {
    "area.size_m": [45, 45],
    "towers.sites_m": [],
    "checkpoints.density_per_km2": 3000,
    "fleet.size": 2,
    "sim.time_limit_s": 150,
    "patrol.height_m": 6,
    "formation.height_m": 10,
    "vehicle.profile": "quad",
    "sim.bag": False,
}
"""Settings for `field` with one red checkpoint, one ABS for it, and a spare."""


@contextmanager
def mission(folder, flown_by, settings, *flags):
    """Start `uav-coverage run` on `field` with these settings, and yield its process and domain.

    It writes the folder `run` and prints to `run.log`. The test is skipped if a program is missing.
    """
    _skip_if_missing(flown_by)
    source = scenario_file(folder, flown_by, settings)
    domain, domain_lock = claim_domain(None)
    environment = run_environment(domain, folder)
    with ExitStack() as stack:
        if flown_by in REAL_AUTOPILOTS:
            stack.enter_context(real_fleet(folder, flown_by, load_scenario(source)))
        for number, command in enumerate(_prepare_simulators(folder, flown_by, source)):
            home = folder / f"simulator_{number}"
            home.mkdir()
            stack.enter_context(started(command, home / "log", cwd=home, env=environment))
        domain_lock.close()  # the run claims the domain itself
        yield stack.enter_context(started_run(source, folder / "run", environment, *flags)), domain


def run_environment(domain, folder):
    """The variables for the programs of a mission in this ROS domain, which log into `folder`."""
    python_path = filter(None, [os.environ.get("PYTHONPATH"), str(ROOT / "examples")])
    return {
        **os.environ,
        "ROS_DOMAIN_ID": str(domain),
        "ROS_LOG_DIR": str(folder),
        "PYTHONPATH": os.pathsep.join(python_path),
    }


def started_run(source, out, environment, *flags):
    """As `started`, for `uav-coverage run`. It prints to `out` with the suffix `.log`."""
    command = [sys.executable, "-m", "uav_coverage", "run", source, "--out", out, *flags]
    return started(command, out.with_suffix(".log"), env=environment)


@contextmanager
def real_fleet(folder, flown_by, scenario, parameters=None):
    """Run a real simulator for each vehicle, off its pad, by default set up as advised."""
    from mock_autopilot import ADVISED_PARAMETERS, OFF_PAD_M, pad_degrees
    from real_autopilots import simulator

    kind, resolved = REAL_AUTOPILOTS[flown_by], Mission(scenario)
    if parameters is None:
        parameters = ADVISED_PARAMETERS["px4" if kind == "px4" else "ardupilot"]
    pace = scenario.sim.pace or 1
    with ExitStack() as stack:
        for name, number in resolved.vehicles.numbers.items():
            place = pad_degrees(resolved, name, OFF_PAD_M)
            stack.enter_context(simulator(kind, folder / name, number, *place, pace, parameters))
        yield


@contextmanager
def started(command, log, **options):
    """Yield a process that prints to the file `log`, and end it afterwards."""
    with log.open("wb") as output:
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=output, **options)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(30)
        finally:
            process.kill()


def scenario_file(folder, flown_by, settings):
    """Write `field` with these settings and a free port for each mock; return its path."""
    kind = BACKEND_KINDS.get(flown_by, flown_by)
    settings = {
        "backend.kind": kind,
        "sim.pace": 0 if kind == "sim" else PACE,
        **settings,
        "backend.start_gazebo": flown_by == "gazebo",
    }
    names = Mission(load_scenario("field", settings)).vehicles.numbers
    if flown_by not in REAL_AUTOPILOTS:  # those are at the default addresses
        settings["backend.autopilots"] = [
            {"vehicle": name, "address": f"tcp:127.0.0.1:{port}"}
            for name, port in zip(names, _free_ports(len(names)))
        ]
    path = folder / "mission.yaml"
    path.write_text(to_yaml(load_scenario("field", settings)))
    return path


def true_homes(flown_by, scenario):
    """(vehicles, 3): where each vehicle's simulator puts it at the start, at a height of 0."""
    pads = Mission(scenario).pads
    if flown_by == "simulator":
        return np.array([[-8 + 17 * vehicle, -12, 0] for vehicle in range(len(pads))])
    if scenario.backend.kind != "mavlink":
        return pads
    from mock_autopilot import OFF_PAD_M

    return pads + OFF_PAD_M


def check_field(run, homes, tolerance_m=1.5):
    """Check the folder of a run of `field`: a tetrahedron formed, and all came to `homes`."""
    edges_m = pdist(columns(run / "stations.csv", "xyz"))
    assert edges_m == pytest.approx([28 * np.sqrt(1.5)] * 6, abs=2)  # it is 28 m high
    assert summary(run)["max_slot_error_m"] <= 2
    assert summary(run)["min_separation_m"] >= 10
    assert columns(run / "tracks.csv", "xyz")[-5:] == pytest.approx(homes, abs=tolerance_m)


def _free_ports(count):
    with ExitStack() as stack:
        held = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [server.getsockname()[1] for server in held]


def _skip_if_missing(flown_by):
    if BACKEND_KINDS.get(flown_by) == "mavlink" and not find_spec("pymavlink"):
        pytest.skip("only pip has pymavlink")
    if flown_by in REAL_AUTOPILOTS:
        from real_autopilots import skip_if_missing

        skip_if_missing(REAL_AUTOPILOTS[flown_by])
    if flown_by == "rotorpy" and not find_spec("rotorpy"):
        pytest.skip("RotorPy is in the benchmark extra")
    if flown_by == "gazebo":
        try:
            gazebo_programs()
        except EngineError as error:
            pytest.skip(str(error))


def _prepare_simulators(folder, flown_by, source):
    """Write the files that the simulators need, and return the commands that start them."""
    resolved = Mission(load_scenario(source))
    if flown_by in ("ardupilot", "px4"):
        mock = ROOT / "test/support/mock_autopilot.py"
        return [[sys.executable, mock, flown_by, source, *resolved.vehicles.numbers]]
    if flown_by == "rotorpy":
        fill(folder, gazebo_files(resolved))
        return [[sys.executable, ROOT / "test/support/mock_gazebo.py", folder]]
    if flown_by == "simulator":
        scenario = resolved.scenario
        parameters = f"-p abs_count:={scenario.fleet.size} -p speed_up:={scenario.sim.pace:f}"
        return [[sys.executable, ROOT / "examples/simulator.py", "--ros-args", *parameters.split()]]
    return []
