"""The world's watch over Gazebo, on a stand-in for its node and with a clock that the test sets."""

from collections import defaultdict
from types import SimpleNamespace

import pytest

Odometry = pytest.importorskip("nav_msgs.msg", reason="ROS is not installed").Odometry
PERIOD_S = 0.02


class Bench:
    """The watch over a patrol and an ABS. This object stands in for its node."""

    def __init__(self, pace=1):
        from uav_coverage.backends.gazebo_watch import GazeboWatch

        self.published = defaultdict(list)
        self.notices = []
        self.real_s = 0.0
        self._gazebo_s = 0.0
        self._pace = pace
        self._callbacks = {}
        self.watch = GazeboWatch(self, ["patrol", "abs_1"], pace, clock=lambda: self.real_s)

    def create_publisher(self, message_type, topic, depth):
        return SimpleNamespace(publish=self.published[topic].append)

    def create_subscription(self, message_type, topic, callback, depth):
        self._callbacks[topic] = callback

    def notify(self, text):
        self.notices.append(text)

    def switch(self, name, is_on):
        self._callbacks[f"{name}/gz/enable"](SimpleNamespace(data=is_on))

    def report(self, later_s):
        """Send one odometry message, whose stamp is this much later than the last."""
        self._gazebo_s += later_s
        odometry = Odometry()
        stamp = odometry.header.stamp
        stamp.sec, stamp.nanosec = divmod(round(self._gazebo_s * 1e9), 10**9)
        self._callbacks["patrol/gz/odom"](odometry)

    def run(self, duration_s, alive=("patrol",)):
        """Let this much of Gazebo's time pass, in which the vehicles in `alive` are flown."""
        for _ in range(round(duration_s / PERIOD_S)):
            self.real_s += PERIOD_S / self._pace
            self.report(PERIOD_S)
            for name in alive:
                self.switch(name, True)


def test_only_the_vehicle_that_falls_silent_is_halted():
    bench = Bench()
    bench.run(2, alive=["patrol", "abs_1"])
    bench.run(0.48)
    assert bench.published["abs_1/gz/cmd_vel"] == []
    bench.run(0.02)
    (halt,) = bench.published["abs_1/gz/cmd_vel"]
    assert [halt.linear.x, halt.linear.y, halt.linear.z] == [0, 0, 0]
    assert bench.published["patrol/gz/cmd_vel"] == []
    assert bench.notices[0].startswith("abs_1 had no command for 0.5 s")
    bench.run(2, alive=["patrol", "abs_1"])
    assert len(bench.published["abs_1/gz/cmd_vel"]) == 1


def test_a_vehicle_whose_motors_are_off_is_left_alone():
    bench = Bench()
    bench.run(1, alive=["abs_1"])
    bench.switch("abs_1", False)
    bench.run(2)
    assert bench.published["abs_1/gz/cmd_vel"] == []
    assert bench.notices == []
    assert bench.watch.time_s == pytest.approx(3)


@pytest.mark.parametrize("pace", [1, 3])
@pytest.mark.parametrize("backlog_count", [1, 150])
def test_it_says_how_long_gazebo_flew_on_unheard(pace, backlog_count):
    bench = Bench(pace)
    bench.run(1)
    bench.real_s += 3 / pace
    for _ in range(backlog_count):
        bench.report(3 / backlog_count)
        bench.switch("patrol", True)
    bench.run(2)
    (notice,) = bench.notices
    assert notice.startswith("Gazebo flew on for at least 3.0 s")


def test_a_pause_of_gazebo_itself_is_no_fault():
    bench = Bench()
    bench.run(1)
    bench.real_s += 30
    bench.run(2)
    assert bench.notices == []
    assert not bench.watch.was_reset


def test_it_knows_when_gazebo_has_been_reset():
    bench = Bench()
    bench.run(1)
    bench.report(-0.98)
    bench.run(2)
    assert bench.watch.was_reset
