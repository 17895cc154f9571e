"""Starts the real simulators of ArduCopter and PX4, and watches where their vehicles truly are.

A `kind` is the name of the program, `arducopter` or `px4`, which is looked for on PATH. PX4 flies
in its built-in SIH simulator. Both send to loopback only, but an instance number fixes some of
their ports, and for PX4 a lock file as well, so two tests cannot use one number at the same time.
Either needs 30 to 45 s of its own time before it will arm.
"""

import os
import select
import shutil
import socket
import subprocess
import threading
import time
import tty
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest
from mock_autopilot import MAV, mavutil

ARDUCOPTER_AMSL_M = 584
PX4_AMSL_M = 32.34
ARDUCOPTER_PARAMETERS = {
    "FRAME_CLASS": 1,
    "FRAME_TYPE": 0,
    "BATT_MONITOR": 4,
    "BATT_CAPACITY": 20000,
    **{f"INS_ACC{sensor}OFFS_{axis}": 0.001 for sensor in ("", "2") for axis in "XYZ"},
    **{f"INS_ACC{sensor}SCAL_{axis}": 1.001 for sensor in ("", "2") for axis in "XYZ"},
    "MOT_THST_HOVER": 0.39,
    "MOT_THST_EXPO": 0.65,
    "LOG_BACKEND_TYPE": 0,
}
"""They give ArduCopter a frame, a battery and calibrated accelerometers, and tune no controller."""
PX4_PARAMETERS = {"SDLOG_MODE": -1, "SIM_BAT_DRAIN": 400}
"""It writes no log, and its battery drains in 400 s instead of 60."""


def skip_if_missing(kind):
    """Skip the test unless this simulator is on PATH."""
    if not shutil.which(kind):
        pytest.skip(f"{kind} is not on PATH")


def default_address(kind, instance):
    """Our end of the link that this instance offers to a companion computer."""
    if kind == "px4":
        return f"udpin:127.0.0.1:{14540 + instance}"
    return f"tcp:127.0.0.1:{5760 + 10 * instance}"


@contextmanager
def simulator(kind, folder, instance, longitude, latitude, pace=1, parameters=None):
    """Yield the process of one simulator, which stands at this place and works in `folder`."""
    skip_if_missing(kind)
    folder.mkdir(parents=True, exist_ok=True)
    prepare = _prepare_px4 if kind == "px4" else _prepare_arducopter
    command, variables = prepare(folder, instance, longitude, latitude, pace, parameters or {})
    with (folder / "output.txt").open("wb") as log:
        process = subprocess.Popen(
            list(map(str, command)),
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            cwd=folder,
            env={**os.environ, **variables},
        )
    try:
        yield process
    finally:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(3)
        process.kill()
        process.wait()


def _prepare_arducopter(folder, instance, longitude, latitude, pace, parameters):
    """Write the parameters, and return the command and its variables. Each faces another way."""
    values = {**ARDUCOPTER_PARAMETERS, **parameters}
    defaults = folder / "defaults.parm"
    defaults.write_text("".join(f"{name} {value}\n" for name, value in values.items()))
    options = {
        "--model": "+",
        "--instance": instance,
        "--defaults": defaults,
        "--speedup": pace,
        "--home": f"{latitude},{longitude},{ARDUCOPTER_AMSL_M},{70 * instance % 360}",
        "--serial0": "tcp:0",  # without `:wait`, so that it boots before anything connects
        **{f"--serial{unused}": "none" for unused in (2, 5, 6, 7, 8)},
    }
    return ["arducopter", *(word for option in options.items() for word in option)], {}


def _prepare_px4(folder, instance, longitude, latitude, pace, parameters):
    """Write the parameters, and return the command and its variables."""
    values = {**PX4_PARAMETERS, **parameters}
    lines = [f"param set {name} {value}\n" for name, value in values.items()]
    (folder / "px4-rc.params").write_text("".join(lines))  # it looks for this file on PATH
    variables = {
        "PATH": f"{folder}{os.pathsep}{os.environ['PATH']}",
        "PX4_SYS_AUTOSTART": "10040",  # SIH's quadrotor
        "PX4_HOME_LAT": str(round(latitude * 1e7)),
        "PX4_HOME_LON": str(round(longitude * 1e7)),
    }
    if pace != 1:
        variables["PX4_SIM_SPEED_FACTOR"] = str(pace)
    program = Path(shutil.which("px4")).resolve()
    return [program, "-d", "-i", instance, "-w", folder, program.parents[1] / "etc"], variables


@contextmanager
def serial_port(kind, instance):
    """Yield the address of a pseudo-terminal that carries this instance's default link."""
    master, slave = os.openpty()
    tty.setraw(slave)
    os.set_blocking(master, False)
    port = int(default_address(kind, instance).rpartition(":")[2])
    if kind == "px4":
        link = socket.socket(type=socket.SOCK_DGRAM)
        link.bind(("127.0.0.1", port))
        link.connect(("127.0.0.1", 14580 + instance))
    else:
        link = socket.create_connection(("127.0.0.1", port))
    is_over = threading.Event()

    def carry():
        while not is_over.is_set():
            readable, _, _ = select.select([master, link], [], [], 0.1)
            with suppress(BlockingIOError):  # like a real port, it loses what nobody reads
                if master in readable:
                    link.send(os.read(master, 1000))
                if link in readable:
                    os.write(master, link.recv(4096))

    carrier = threading.Thread(target=carry, daemon=True)
    carrier.start()
    try:
        yield f"{os.ttyname(slave)},921600"
    finally:
        is_over.set()
        carrier.join()
        link.close()
        os.close(master)
        os.close(slave)


@contextmanager
def true_positions(kind, instances, frame):
    """Yield a list that grows by one (instances, 3) array of true positions each 50 ms.

    They are in the `LocalFrame`, with heights above the simulators' ground, and come over a link of
    their own.
    """
    links = [_open_truth(kind, instance) for instance in instances]
    moments = []
    is_over = threading.Event()

    def watch():
        while not is_over.wait(0.05):
            places = [_true_place(kind, link) for link in links]
            if all(places):
                places = np.array(places)
                moments.append(np.column_stack([frame.to_metres(places[:, :2]), places[:, 2]]))

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield moments
    finally:
        is_over.set()
        watcher.join()
        for link in links:
            link.close()


def _open_truth(kind, instance):
    """Open the link on which the true state comes. SIH streams it unasked."""
    if kind == "px4":
        link = mavutil.mavlink_connection(f"udpin:127.0.0.1:{19410 + instance}")
        link.recv_match(type="HIL_STATE_QUATERNION", blocking=True, timeout=60)
        _set_interval(link, instance + 1, MAV.MAVLINK_MSG_ID_HIL_ACTUATOR_CONTROLS, -1)
        return link
    link = mavutil.mavlink_connection(f"tcp:127.0.0.1:{5762 + 10 * instance}", retries=60)
    heartbeat = link.wait_heartbeat(timeout=60)
    deadline = time.monotonic() + 60
    while "SIM_STATE" not in link.messages and time.monotonic() < deadline:
        _set_interval(link, heartbeat.get_srcSystem(), MAV.MAVLINK_MSG_ID_SIM_STATE, 50_000)
        link.recv_match(type="SIM_STATE", blocking=True, timeout=1)
    return link


def _set_interval(link, system, message_id, interval_us):
    parameters = (message_id, interval_us, 0, 0, 0, 0, 0)
    link.mav.command_long_send(system, 1, MAV.MAV_CMD_SET_MESSAGE_INTERVAL, 0, *parameters)


def _true_place(kind, link):
    """The newest true longitude, latitude and height on this link, or None before the first."""
    while link.recv_msg():
        pass
    if kind == "px4":
        state = link.messages.get("HIL_STATE_QUATERNION")
        return state and (state.lon / 1e7, state.lat / 1e7, state.alt / 1e3 - PX4_AMSL_M)
    state = link.messages.get("SIM_STATE")
    return state and (state.lon_int / 1e7, state.lat_int / 1e7, state.alt - ARDUCOPTER_AMSL_M)
