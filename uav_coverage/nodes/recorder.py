"""The recorder's node: it gathers the record, and writes the run folder when its process ends."""

from __future__ import annotations

from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Path as PathMessage
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import PointCloud2
from visualization_msgs.msg import MarkerArray

from uav_coverage import msg
from uav_coverage.arrays import Floats
from uav_coverage.launching import topics
from uav_coverage.launching.progress_file import RecorderState, write_progress_file
from uav_coverage.launching.watchdog import noted_failure
from uav_coverage.messages import Status
from uav_coverage.nodes import qos
from uav_coverage.nodes.convert import to_ros
from uav_coverage.nodes.mission_node import Health, NodeSetup
from uav_coverage.nodes.preflight import from_status
from uav_coverage.nodes.stamps import MOST_SKEW_S
from uav_coverage.nodes.stepping.stepped_node import ControlStep, SteppedNode
from uav_coverage.report.folder import REPORT, claim_for_mission
from uav_coverage.report.headlines import mission_cards, notices
from uav_coverage.report.preflight import has_only_checked, preflight_lines
from uav_coverage.sim.physics import Physics
from uav_coverage.sim.record import Notice, Record
from uav_coverage.sim.snapshot import Snapshot
from uav_coverage.sim.termination import INTERRUPTED

if TYPE_CHECKING:
    from uav_coverage.nodes.bag import Bag

PROGRESS_PERIOD_S = 0.25
LOG_PERIOD_S = 10.0
LONGEST_NOTICE = 300
_BAGGED_DRAWINGS = {
    topics.SIGNAL_MAP: PointCloud2,
    topics.ROUTE: PathMessage,
    topics.TOWERS: MarkerArray,
    topics.AIRSPACE: MarkerArray,
    topics.LABELS: MarkerArray,
    topics.HOLES: MarkerArray,
    topics.VEHICLES: MarkerArray,
    topics.FORMATIONS: MarkerArray,
    topics.BACKHAUL: MarkerArray,
}
"""The visualiser's topics that go into the bag, and the type of each."""


class RecorderNode(SteppedNode):
    """Records the shared topics. It finishes when the run is over, which ends all other nodes."""

    def __init__(self, setup: NodeSetup) -> None:
        super().__init__("recorder", setup)
        out = self.declare("out", "", "The output folder. Empty: a new one in runs/.")
        self._progress_file = self.declare("progress_file", "", "A JSON file to keep up to date.")
        self._folder = claim_for_mission(out or None, self.scenario, "ros")
        self._record = Record(self.mission, "ros")
        self._progress_written_at = 0.0
        self._progress_logged_at = 0.0
        self._bag = self._open_bag() if self.scenario.sim.bag else None
        self.connect(listens_to=[*Record.LISTENS_TO, Status, Snapshot])
        profiles = [qos.FULL_HISTORY, qos.BEST_EFFORT]
        notices_topic = self.mission_topic(topics.NOTICES)
        setup.inputs.subscribe(self, msg.Notice, notices_topic, profiles, self._on_notice)
        if self.scenario.is_live:
            table_topic = self.mission_topic(topics.PREFLIGHT)
            self.create_subscription(DiagnosticArray, table_topic, self._on_preflight, qos.LATEST)

    def on_message(self, message: Any) -> None:
        """Put a message into the inbox. A snapshot has to be of this mission's vehicles."""
        if isinstance(message, Snapshot) and not message.fits(self.mission.vehicles.row_count):
            self.refuse(topics.SHARED[Snapshot], "it does not have a row for each vehicle")
        else:
            super().on_message(message)

    def takes_part_in(self, step: ControlStep) -> bool:
        """It records every step, including the one that announces the ending."""
        return True

    def due_before_ns(self, step: ControlStep) -> int:
        """At the ending it also waits for the last snapshot, which has that step's own stamp."""
        return step.time_ns + 1 if step.ending else step.time_ns

    def run_step(self, step: ControlStep) -> None:
        """Record the messages of earlier steps. A simulated run finishes at its ending."""
        self._record.ended_s = step.ended_s
        self._add_to_record(self.take_messages(step.time_ns))
        if step.ending and not self.scenario.is_live:
            self.finish(step.ending)

    def take_home(self, vehicle: int, pad: Floats) -> None:
        """Have the report and the exported plans start from the real homes."""
        self._record.add_home(vehicle, pad)

    def on_flight_over(self, ending: str, ended_s: float) -> None:
        """Finish, now that the flight home has been recorded too."""
        self._record.ended_s = ended_s
        self.finish(ending)

    def finish(self, ending: str) -> None:
        """Note the ending in the record, and end the process."""
        self._record.ending = ending
        super().finish(ending)

    def poll(self, now: float) -> float:
        """Keep the progress file and the log up to date. Returns the seconds to the next call."""
        if now - self._progress_written_at >= PROGRESS_PERIOD_S:
            self._progress_written_at = now
            self._write_progress(is_folder_written=False)
        if now - self._progress_logged_at >= LOG_PERIOD_S and self._record.progress:
            self._progress_logged_at = now
            awaited = self._record.awaited()
            self.get_logger().info(awaited or self._record.run_progress().in_words())
        return PROGRESS_PERIOD_S

    def health(self) -> Health:
        """The folder that it will write."""
        return Health("recording", {"folder": self._folder})

    def close(self) -> None:
        """Write the run folder, however the run has ended, and log its headlines."""
        # Matplotlib is slow to import, and would hold up the first step.
        from uav_coverage.report.run_files import write_mission

        self._add_to_record(self.take_messages(round((self.time_s + MOST_SKEW_S / 2) * 1e9)))
        if self._record.latest is None:  # the world never spoke, so all are still on their pads
            self._record.add_snapshot(Physics(self.scenario, self.mission.pads).snapshot())
        if self._record.ending == INTERRUPTED:
            self._record.ending = noted_failure(self.pulse) or INTERRUPTED
        bag_files = self._bag.finish() if self._bag else None
        summary = write_mission(self._record, self._folder, bag_files)
        self._write_progress(is_folder_written=True)
        log = self.get_logger()
        if has_only_checked(summary):
            lines = preflight_lines(summary)
        else:
            cards = mission_cards(summary, self.scenario)
            lines = [f"{card.label}: {card.value} ({card.note})" for card in cards]
        for line in lines:
            log.info(line)
        for notice in notices(summary, self.mission):
            log.warning(notice)
        log.info(f"Report: {self._folder / REPORT}")

    def _open_bag(self) -> Bag | None:
        """Start a bag that also gets the visualiser's drawings, or return None without `mcap`."""
        if not find_spec("mcap"):
            self.get_logger().warning("No bag is written; `pip install mcap` for one.")
            return None
        from uav_coverage.nodes.bag import Bag

        bag = Bag(self._folder, self.mission.vehicles, topic_prefix=self.mission_topic(""))
        for topic, ros_class in _BAGGED_DRAWINGS.items():
            add = partial(bag.add_serialised, topic, ros_class)
            self.create_subscription(ros_class, topic, add, qos.LATEST, raw=True)
        return bag

    def _on_notice(self, data: bytes) -> None:
        notice = deserialize_message(data, msg.Notice)
        printable = "".join(letter if letter.isprintable() else " " for letter in notice.text)
        if printable.strip():
            self._record.add_warning(Notice(self.time_s, notice.sender, printable[:LONGEST_NOTICE]))

    def _on_preflight(self, table: Any) -> None:
        self._record.preflight = [from_status(status) for status in table.status]

    def _add_to_record(self, messages: list[Any]) -> None:
        self._record.add_messages(messages)
        for message in messages:
            if self._bag:
                self._bag.add_message(topics.SHARED[type(message)], to_ros(message))
            if isinstance(message, Snapshot):
                self._record.add_snapshot(message)
                if self._bag:
                    self._bag.add_odometry(message)

    def _write_progress(self, is_folder_written: bool) -> None:
        if self._progress_file:
            progress = self._record.run_progress() if self._record.progress else None
            state = RecorderState(
                progress, is_folder_written, self._record.warnings, self._record.awaited()
            )
            write_progress_file(Path(self._progress_file), state)
