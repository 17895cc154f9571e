"""The pre-flight table, from a vehicle's findings to its words."""

import pytest

from uav_coverage.report.preflight import has_only_checked, preflight_lines
from uav_coverage.sim.preflight import Finding, Preflight, low_battery

ROWS = [
    Preflight("patrol", "PX4 at udpin:127.0.0.1:14540", 1.0),
    Preflight("abs_1", "tcp:a:1", None, [low_battery(None, 0.98), Finding("b", "c", False)]),
    Preflight("abs_2", "tcp:a:2", 0.5, [Finding("it drifts", "trim it", is_blocking=False)]),
]


def test_each_vehicle_has_one_line_with_its_state_its_problems_and_their_remedies():
    summary = {"preflight": [row.as_summary() for row in ROWS], "homes_m": {}}
    headings, patrol, first, second = (" ".join(line.split()) for line in preflight_lines(summary))
    assert headings == "Vehicle Link Battery State What is wrong What to do"
    assert patrol == "patrol PX4 at udpin:127.0.0.1:14540 100% ready"
    assert first.startswith("abs_1 tcp:a:1 unknown not ready (1) its battery's charge is unknown")
    assert first.endswith("(2) c")
    assert second == "abs_2 tcp:a:2 50% warning it drifts trim it"
    assert has_only_checked(summary)
    assert not has_only_checked({**summary, "homes_m": {"patrol": [0, 0]}})


def test_a_row_survives_its_ros_message():
    pytest.importorskip("rclpy")
    from uav_coverage.nodes.preflight import from_status, to_status

    for row in ROWS:
        assert from_status(to_status(row)).as_summary() == row.as_summary()
