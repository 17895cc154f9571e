"""The scenario, and the settings of the mission itself. Each has its default, range and meaning."""

from __future__ import annotations

from dataclasses import dataclass, field

from uav_coverage.scenario.aircraft import Airspace, Fleet, Flight, Formation, Link, Vehicle, Wind
from uav_coverage.scenario.backend import SIM, Backend
from uav_coverage.scenario.operations import Backhaul, Energy, Events
from uav_coverage.scenario.place import Area, Demand, Failures, Radio, Towers
from uav_coverage.scenario.values import (
    DURATION,
    FAR_M,
    SHARE,
    Choice,
    Number,
    Pluggable,
    Switch,
    Text,
    added,
    setting,
)

FORMAT = 1
POLICIES = ("online", "offline", "map")
PROCESSES = ("sequential", "matern1", "matern2")


@dataclass(frozen=True)
class Checkpoints:
    """Where the patrol measures: Poisson candidates, thinned to a least spacing."""

    density_per_km2: float = setting(50, Number(0, 10_000), "Density of the candidates.")
    spacing_m: float = setting(100, Number(0, FAR_M), "Least distance between two checkpoints.")
    process: str = setting("sequential", Choice(PROCESSES), "The thinning rule.")


@dataclass(frozen=True)
class Patrol:
    """The UAVs that look for holes."""

    count: int = setting(1, Number(0, 32, whole=True), "Patrols; they split the route.")
    route: str | None = setting(
        None,
        Choice(("nearest", "improved")),
        "`improved`: a sector a patrol, then 2-opt and Or-opt. Unset: that for `map` only.",
    )
    gap_share: float = setting(
        0.5,
        Number(0.2, 100),
        "`improved` adds checkpoints on ground further from the route than this share of their "
        "mean spacing.",
    )
    height_m: float = setting(25, Number(5, 10_000), "Flying and measuring height.")
    repeat_s: float | None = added(
        None, Number(1, 1e7), "Time from the start of one round to the next. Unset: one round."
    )
    samples: int = setting(
        16, Number(1, 1000, whole=True), "Samples averaged at a checkpoint, one a control step."
    )


@dataclass(frozen=True)
class Map:
    """The `map` policy; see [placement from a map](map.md)."""

    target: float | None = setting(None, SHARE, "Stop once this coverage is expected.")
    least_gain: float | None = setting(
        None,
        Number(0, 10),
        "Stop once a drone adds less than this share of a single's footprint. "
        "Unset: 0.2, or 0.01 if you change `fleet.size` or set `map.target`.",
    )
    move_gain: float = setting(0.1, Number(0, 100), "Likewise, what moving a station must add.")
    period_s: float = setting(8, Number(1, 1e6), "Time between revisions of the map and the plan.")
    sample_spacing_m: float = setting(15, Number(1, 1000), "Flight averaged into one sample.")
    cell_m: float = setting(20, Number(1, 10_000), "Cell of the estimate; larger in large areas.")


@dataclass(frozen=True)
class Sim:
    """How the simulation runs."""

    pace: float = setting(
        0,
        Number(0, 1e6),
        "Simulated seconds per real second; 0 is flat out, or 1 under another backend.",
    )
    time_limit_s: float | None = setting(
        None, DURATION, "Give up at this simulated time. Unset: from the distances to fly."
    )
    hold_until_s: float = setting(0, DURATION, "Keep flying at least this long.")
    track_period_s: float | None = setting(
        None,
        Number(0.01, 3600),
        "Time between rows of `tracks.csv` in a mission. Unset: 0.5 s, more in long missions.",
    )
    timeout_s: float = setting(60, Number(1, 3600), "Real time to wait for a silent ROS process.")
    bag: bool = added(True, Switch(), "Whether a ROS run writes an MCAP bag.")


@dataclass(frozen=True)
class Scenario:
    """All settings of a run. Make one with `load_scenario`, which checks them."""

    format: int = setting(FORMAT, Number(1, FORMAT, whole=True), "Version of this file format.")
    name: str = setting("mission", Text(), "Title of the report. Unset: the file's name.")
    seed: int = setting(1, Number(0, 2**53 - 1, whole=True), "Seed of all chance, as `--seed`.")
    policy: str = setting(
        "online",
        Pluggable(POLICIES),
        "The paper's rule during the patrol or after it, or placement from a map. As `--policy`.",
    )
    area: Area = field(default_factory=Area)
    towers: Towers = field(default_factory=Towers)
    failures: Failures = field(default_factory=Failures)
    radio: Radio = field(default_factory=Radio)
    checkpoints: Checkpoints = field(default_factory=Checkpoints)
    patrol: Patrol = field(default_factory=Patrol)
    map: Map = field(default_factory=Map)
    demand: Demand = field(default_factory=Demand)
    fleet: Fleet = field(default_factory=Fleet)
    formation: Formation = field(default_factory=Formation)
    vehicle: Vehicle = field(default_factory=Vehicle)
    flight: Flight = field(default_factory=Flight)
    airspace: Airspace = field(default_factory=Airspace)
    link: Link = field(default_factory=Link)
    wind: Wind = field(default_factory=Wind)
    energy: Energy = field(default_factory=Energy)
    backhaul: Backhaul = field(default_factory=Backhaul)
    events: Events = field(default_factory=Events)
    backend: Backend = field(default_factory=Backend)
    sim: Sim = field(default_factory=Sim)

    @property
    def step_s(self) -> float:
        return 1 / self.flight.rate_hz

    @property
    def makes_a_map(self) -> bool:
        """As users' own policies do too."""
        return self.policy not in ("online", "offline")

    @property
    def is_live(self) -> bool:
        """Whether the vehicles fly by themselves, in real time."""
        return self.backend.kind != SIM

    @property
    def is_ongoing(self) -> bool:
        """Whether vehicles go on coming and going, so that the sky never comes to rest."""
        return bool(self.energy.endurance_s or self.patrol.repeat_s)
