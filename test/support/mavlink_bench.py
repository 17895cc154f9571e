"""Our MAVLink platform and a mock autopilot, connected over loopback and stepped together."""

import time

import numpy as np
from mock_autopilot import MockAutopilot, pad_degrees
from ros_helpers import wait_until

from uav_coverage import load_scenario
from uav_coverage.backends.airframe import Airframe
from uav_coverage.backends.mavlink import MavlinkPlatform, Phase
from uav_coverage.mission import Mission

KINDS = ["ardupilot", "px4"]
UP = np.array([0, 0, 3.0])
EAST = np.array([3.0, 0, 0])
"""They are thrusts, in m/s²."""


class Bench:
    """The platform and airframe of `abs_1`, connected to a mock that stands on `pad_of`'s pad.

    The mock has these `parameters`, or else the advised ones, and the scenario these `settings`.
    """

    def __init__(
        self, kind, may_arm=True, pad_of="abs_1", has_home=True, parameters=None, settings=None
    ):
        self._has_home = has_home
        settings = {"backend.kind": "mavlink", **(settings or {})}
        place = pad_degrees(Mission(load_scenario("field", settings)), pad_of)
        self.mock = MockAutopilot(kind, *place)
        if parameters is not None:
            self.mock.parameters = parameters
        listed = [{"vehicle": "abs_1", "address": f"tcp:127.0.0.1:{self.mock.port}"}]
        self._scenario = load_scenario("field", {**settings, "backend.autopilots": listed})
        self.clock_s = 0
        """The platform's real time. It is the mock's, so a busy machine is no pause of ours."""
        self._connect(may_arm)

    def restart(self, may_arm=True, with_note=False):
        """Replace the platform with a new one, as if our process had been started again."""
        self.mock.hang_up()
        self._connect(may_arm, self.platform.note_for_restart() if with_note else "")

    def _connect(self, may_arm, note=""):
        self.platform = MavlinkPlatform(self._scenario, "abs_1", None, may_arm)
        started_s = self.clock_s
        self.platform.link.gaps.clock = lambda: self.clock_s - started_s
        self.platform.take_note_from_before_restart(note)
        if self._has_home:
            self.platform.set_home(self.platform.pad)
        self.airframe = Airframe(self.platform)
        self.run(4)

    def run(self, seconds, thrust=None, wants_flight=True):
        """Step both ends. Without a thrust, the pilot sends no setpoints."""
        connection = self.platform.link.connection
        for _ in range(round(10 * seconds)):
            self.airframe.tick()
            wait_until(lambda: not connection.is_opening, "a link", lambda: time.sleep(0))
            if thrust is not None:
                self.airframe.drive(thrust, wants_flight)
            self.run_mock(0.1)

    def run_mock(self, seconds):
        """Step the autopilot alone."""
        for _ in range(round(20 * seconds)):
            self.mock.advance(0.05)
            self.clock_s += 0.05

    def requests(self):
        """What the autopilot was asked, without immediate repeats."""
        log = self.mock.log
        return [request for request, before in zip(log, [None, *log]) if request != before]


def bench_in_flight(kind):
    """A bench whose vehicle has taken off, and climbs."""
    bench = Bench(kind)
    bench.run(12, UP)
    assert bench.platform.phase is Phase.FLYING
    return bench
