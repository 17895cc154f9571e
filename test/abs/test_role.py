"""An ABS and its commands."""

import numpy as np
import pytest
from helpers import small

from uav_coverage.abs.role import AbsRole
from uav_coverage.flight.memory import heard_by_one
from uav_coverage.flight.pilot import Senses
from uav_coverage.messages import Command, Heartbeat, Telemetry
from uav_coverage.mission import Mission
from uav_coverage.onboard.computers import OnboardComputers

GOOD = Command(100.0, 5, 1, 1, (0, 0, 99), (), ())


def step(computer, time_s, *commands):
    """Step an ABS that stands at the origin, and return its goal and its telemetry."""
    computer.receive([Heartbeat(time_s - 1, (), (), ""), *commands])
    origin, nothing = np.zeros((1, 3)), heard_by_one(np.zeros((0, 20)))
    actions, outbox = computer.step(Senses(time_s, np.arange(1), origin, origin, nothing))
    (report,) = [message for message in outbox if isinstance(message, Telemetry)]
    return actions.beacons[0, 14:17].tolist(), report


@pytest.mark.parametrize(
    ("change", "notice"),
    [
        ({"number": 5}, "its number has been used already"),
        ({"number": 4}, "out of date"),
        ({"time_s": 30.0}, "late"),
        ({"time_s": 9e9}, "in the future"),
        ({"goal": (np.nan, 0, 99)}, "not finite"),
        ({"goal": (0, 0, 301)}, "over the ceiling"),
        ({"goal": (9000, 0, 99)}, "outside the fence"),
        ({"goal": (210, 205, 30)}, "no-fly zone"),
        ({"mates": (1,), "weights": (np.inf,)}, "weight"),
        ({"goal": (1500, 1500, 99)}, "could not return"),
    ],
)
def test_a_bad_command_is_rejected_with_a_notice(change, notice):
    zone = {"polygon_m": [[200, 200], [250, 200], [250, 250]], "height_m": 40}
    computer = OnboardComputers(
        Mission(small(airspace__no_fly=[zone], energy__endurance_s=300)), {1: AbsRole}
    )
    step(computer, 0)
    step(computer, 101, GOOD)
    goal, report = step(computer, 102, GOOD._replace(**{"number": 6, "station": 2, **change}))
    assert notice in report.notice
    assert (goal == [0, 0, 99]) == (notice != "could not return")


@pytest.mark.parametrize(
    "command",
    [
        pytest.param(GOOD, id="delivered twice"),
        pytest.param(GOOD._replace(time_s=101.1), id="repeated by the controller"),
        pytest.param(GOOD._replace(time_s=99.0, number=4, goal=(9, 9, 99)), id="overtaken"),
    ],
)
def test_a_routine_repeat_is_acknowledged_again_without_a_notice(command):
    computer = OnboardComputers(Mission(small()), {1: AbsRole})
    step(computer, 0)
    step(computer, 101, GOOD)
    goal, report = step(computer, 101.5, command)
    assert goal == [0, 0, 99]
    assert (report.command, report.notice) == (5, "")


def test_after_a_restart_expired_history_is_ignored_until_the_command_is_repeated():
    computer = OnboardComputers(Mission(small()), {1: AbsRole})
    _, report = step(computer, 500, GOOD)
    assert (report.command, report.notice) == (0, "")
    goal, report = step(computer, 503, GOOD._replace(time_s=502.0))
    assert (goal, report.command) == ([0, 0, 99], 5)


def test_software_that_starts_in_the_air_brakes_and_says_so():
    computer = OnboardComputers(Mission(small()), {1: AbsRole})
    position, velocity = np.array([[100.0, 0, 80]]), np.array([[10.0, 0, 0]])
    nothing = heard_by_one(np.zeros((0, 20)))
    actions, outbox = computer.step(Senses(50, np.arange(1), position, velocity, nothing))
    assert outbox[0].notice == "restarted in flight"
    assert actions.velocity[0, 0] < 10
    # It stops from 10 m/s with 85% of its 5 m/s².
    assert actions.beacons[0, 14:17] == pytest.approx([100 + 10**2 / (2 * 4.25), 0, 80])
