"""Every topic name. All are relative to the mission's namespace, or to a vehicle's within it."""

from __future__ import annotations

from uav_coverage import messages
from uav_coverage.scenario import backend
from uav_coverage.sim.snapshot import Snapshot

FRAME = "map"
"""The one fixed frame: east, north and up from the scenario's origin."""

SHARED: dict[type, str] = {
    messages.Detection: "detections",
    messages.Station: "stations",
    messages.Command: "commands",
    messages.Status: "status",
    messages.Progress: "progress",
    messages.Probe: "probes",
    messages.Measurement: "measurements",
    Snapshot: "sim/snapshot",
    messages.Sample: "samples",
    messages.Estimate: "estimate",
    messages.Telemetry: "telemetry",
    messages.Heartbeat: "heartbeat",
    messages.Plan: "plan",
    messages.Gateways: "gateways",
    messages.Loss: "losses",
    messages.StationReply: "station_replies",
}
"""The shared topics, which carry the roles' protocol, by the plain tuple that each carries."""
COUNT_INDEX = {kind: index for index, kind in enumerate(SHARED)}
"""Where each shared topic's count of messages stands in `Step.due` and `Done.sent`."""

RECEIPTS = "receipts"
"""The controller's receipts for detections. Only a restarted patrol uses them, so the lockstep
does not wait for them."""

# Time and health
STEP = "sim/step"
DONE = "sim/done"
CLOCK = "/clock"
DIAGNOSTICS = "/diagnostics"
NOTICES = "notices"

# In each vehicle's namespace
ODOMETRY = "odom"
SETPOINT = "setpoint"
BEACON = "beacon"
NEIGHBOURS = "neighbours"
BATTERY = "battery"
SIGNAL = "signal"
MAP_ODOMETRY = "map_odom"
CHARGE = "charge"
GLOBAL_FIX = "global_fix"

AIR = "air"
"""The beacon channel between real vehicles."""
STANDING = "sim/standing"
HOMES = "homes"
CHECKS = "sim/checks"
PREFLIGHT = "preflight"

# The place on Earth
ORIGIN = "origin"
TF_STATIC = "/tf_static"
EARTH_FRAME = "earth"

# For the operator
REQUEST_STATION = "request_station"
ADD_STATION = "add_station"
RELEASE_STATION = "release_station"
CLEAR = "clear"
CLICKED_POINT = "clicked_point"

# For RViz
DRAWINGS = "viz/"
"""A layer of the scene is published on this and its name, as in `viz/legend`."""
SIGNAL_MAP = "viz/signal"
COVERAGE = "viz/coverage"
ESTIMATE = "viz/estimate"
UNCERTAINTY = "viz/uncertainty"
HOLES = "viz/holes"
TOWERS = "viz/towers"
AIRSPACE = "viz/airspace"
ROUTE = "viz/route"
LABELS = "viz/labels"
VEHICLES = "viz/vehicles"
FORMATIONS = "viz/formations"
BACKHAUL = "viz/backhaul"
TF = "/tf"


def role_odometry(backend_kind: str) -> str:
    """The topic of a role's odometry. Under the `topics` backend, `ODOMETRY` is the user's."""
    return MAP_ODOMETRY if backend_kind == backend.TOPICS else ODOMETRY


def role_battery(backend_kind: str) -> str:
    """The topic of a role's battery. Under the `topics` backend, `BATTERY` is the user's."""
    return CHARGE if backend_kind == backend.TOPICS else BATTERY


def body_frame(vehicle_name: str) -> str:
    """The name of the frame that moves with a vehicle: forward, left and up."""
    return f"{vehicle_name}/base_link"
