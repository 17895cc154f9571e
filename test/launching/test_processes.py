"""How a mission's nodes are grouped into processes, and what each is started with."""

import pytest
import yaml
from helpers import small

from uav_coverage import InputError, load_scenario
from uav_coverage.launching import processes
from uav_coverage.launching.domains import claim_domain
from uav_coverage.launching.processes import (
    LaunchOptions,
    mission_processes,
    node_groups,
    settings_digest,
)
from uav_coverage.mission import Mission


def commands(scratch, options, **settings):
    started = mission_processes(Mission(small(**settings)), None, scratch, options)
    return {process.name: process.command for process in started}


def test_the_fleet_is_dealt_to_as_many_processes_as_there_are_cores(monkeypatch):
    monkeypatch.setattr(processes, "core_count", lambda: 2)
    groups = node_groups(small(fleet__size=20), "fleet")
    assert groups == {
        "fleet_1": [f"abs_{number}" for number in range(1, 21, 2)],
        "fleet_2": [f"abs_{number}" for number in range(2, 21, 2)],
    }


def test_each_real_vehicle_has_a_process_of_its_own(tmp_path):
    scenario = load_scenario("field", {"backend.kind": "mavlink", "patrol.count": 2})
    groups = node_groups(scenario, "patrol,patrol_2,fleet")
    assert list(groups.values()) == [[name] for name in Mission(scenario).vehicles.numbers]
    started = mission_processes(Mission(scenario), None, tmp_path, LaunchOptions("fleet"))
    assert all(process.can_restart for process in started)
    assert processes.shared_process_notice(scenario, ["abs_1"]) is None


def test_real_vehicles_beyond_the_reach_of_discovery_share_processes_with_a_warning():
    scenario = small(backend__kind="topics", fleet__size=40)
    groups = node_groups(scenario)
    assert len(groups) < 32
    assert sum(map(len, groups.values())) == 4 + 41
    assert "lost together" in processes.shared_process_notice(scenario, groups["abs_1"])


def test_vehicles_may_have_one_local_address_only_on_different_machines():
    pytest.importorskip("pymavlink", reason="only pip has pymavlink")
    listed = [{"vehicle": name, "address": "udpin:0.0.0.0:14550"} for name in ("abs_1", "abs_2")]
    scenario = load_scenario("field", {"backend.kind": "mavlink", "backend.autopilots": listed})
    processes.check_startable(scenario, "abs_1")
    with pytest.raises(InputError, match=r"abs_1 and abs_2 are both at udpin.*\?system=ID"):
        processes.check_startable(scenario)


def test_a_role_runs_only_its_nodes():
    groups = node_groups(small(), "controller,abs_3")
    assert groups == {"controller": ["controller"], "fleet_1": ["abs_3"]}


def test_an_unknown_role_is_refused():
    with pytest.raises(InputError, match="did you mean 'ground'"):
        node_groups(small(), "grund")


@pytest.mark.parametrize(
    ("options", "may_arm"), [(LaunchOptions(), False), (LaunchOptions(may_arm=True), True)]
)
def test_motors_may_be_armed_only_on_request(options, may_arm, tmp_path):
    commands(tmp_path, options)
    parameters = yaml.safe_load((tmp_path / "parameters.yaml").read_text())
    assert parameters["/**"]["ros__parameters"]["arm"] is may_arm


def test_only_real_vehicles_have_a_watchdog(tmp_path):
    live = commands(tmp_path, LaunchOptions(), backend__kind="gazebo", backend__start_gazebo=False)
    simulated = commands(tmp_path, LaunchOptions())
    assert "--watched" in live["patrol"]
    assert "--watched" not in live["recorder"]
    assert "--watched" not in simulated["patrol"]


def test_only_real_vehicles_fly_on_after_a_crash():
    real = small(backend__kind="my_backend:Puck")
    recorder, vehicle = processes.Process("recorder", []), processes.Process("abs_1", [])
    assert processes.others_fly_on(real, recorder, status=-9)
    assert not processes.others_fly_on(real, recorder, status=0)
    assert processes.others_fly_on(real, vehicle, status=0)  # as after a plain `kill`
    assert not processes.others_fly_on(small(backend__kind="gazebo"), recorder, status=-9)
    assert not processes.others_fly_on(small(), recorder, status=-9)


def test_the_digest_holds_what_changes_a_role_and_survives_a_file(tmp_path):
    ours = settings_digest(small())
    assert settings_digest(small(name="other", sim__timeout_s=5)) == ours
    assert settings_digest(small(seed=19)) != ours
    assert settings_digest(small(sim__external=["patrol"])) != ours
    commands(tmp_path, LaunchOptions(), policy="map")
    assert settings_digest(load_scenario(tmp_path)) == settings_digest(small(policy="map"))


def test_a_domain_that_another_run_has_is_not_claimed():
    taken, first_lock = claim_domain(None)
    with first_lock:
        other, second_lock = claim_domain(str(taken))
        second_lock.close()
    assert other != taken
