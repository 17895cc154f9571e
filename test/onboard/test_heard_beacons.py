"""Which silent vehicles a real vehicle keeps clear of."""

from itertools import permutations

import numpy as np
import pytest

from uav_coverage.flight import beacon
from uav_coverage.messages import CLEARED, Loss
from uav_coverage.onboard.heard_beacons import HeardBeacons

CLEARANCE = Loss(40, 2, True, CLEARED)


def sent(vehicle, time_s):
    beacons = np.zeros((1, beacon.WIDTH))
    beacons[:, beacon.VEHICLE], beacons[:, beacon.STAMP] = vehicle, time_s
    return beacons


@pytest.mark.parametrize(
    ("events", "time_s", "obstacles"),
    [
        pytest.param([sent(1, 10), sent(2, 10)], 999, [2], id="silent"),
        pytest.param([sent(2, 10), Loss(26, 2, True, "no word")], 999, [2], id="lost"),
        pytest.param([sent(2, 10), sent(3, 10), CLEARANCE], 40.1, [3], id="cleared"),
        pytest.param([sent(2, 10), CLEARANCE, sent(2, 50)], 50.1, [2], id="heard again"),
        pytest.param([sent(2, 10), CLEARANCE, sent(2, 50)], 999, [2], id="silent again"),
        pytest.param([CLEARANCE, sent(2, 50), Loss(70, 2, True, CLEARED)], 71, [], id="twice"),
        pytest.param([sent(2, 39.9), CLEARANCE], 40.1, [2], id="still heard on board"),
        pytest.param([sent(2, 39.9), CLEARANCE], 55, [], id="heard for longer on board"),
    ],
)
def test_the_obstacles_in_any_order_of_arrival(events, time_s, obstacles):
    for order in permutations(events):
        heard = HeardBeacons(own_vehicle=1, timeout_s=15)
        for event in order:
            if isinstance(event, Loss):
                heard.hear_loss(event)
            else:
                heard.hear(event)
        assert heard.obstacles(time_s)[:, beacon.VEHICLE].tolist() == obstacles
