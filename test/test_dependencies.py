"""What the code and the tests import is declared for rosdep and for pip, and is new enough."""

import ast
import os
import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from helpers import ROOT

from uav_coverage.nodes.__main__ import main as run_nodes
from uav_coverage.versions import OLD_DISTRIBUTIONS

tomllib = pytest.importorskip("tomllib", reason="Python reads TOML since 3.11")

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
DEPENDS = [
    entry for entry in ElementTree.parse(ROOT / "package.xml").iter() if "depend" in entry.tag
]
ROSDEP_KEYS = {
    "contourpy": "python3-matplotlib",
    "mcap": "mcap-ros2-support",
    "pymavlink": "python3-pymavlink-pip",
    "rosbags": "python3-rosbags-pip",
}
"""The key that brings a module, where that is neither its name nor python3- and its name."""
PIP_NAMES = {"yaml": "pyyaml", "serial": "pyserial", "rvo23d": "jt-pyrvo23d"}
WITH_RCLPY = {"builtin_interfaces", "rcl_interfaces"}
NO_WHEEL = {"launch", "launch_ros", "tf2_msgs"}
NO_KEY = {"distributed", "pykrige", "rotorpy", "rvo23d"}
"""Only an extra of pip installs these, and what needs them says so if they are missing."""


def imports(*folders):
    """Yield each file under these folders with each package of others that it imports."""
    helpers = [*ROOT.glob("test/support/*.py"), *ROOT.glob("examples/*.py")]
    ours = {"uav_coverage", *(path.stem for path in helpers), *sys.stdlib_module_names}
    for path in (path for folder in folders for path in (ROOT / folder).rglob("*.py")):
        if path.parent.name in ("msg", "srv"):
            continue
        for node in ast.walk(ast.parse(path.read_text())):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            names += [node.module] if isinstance(node, ast.ImportFrom) else []
            yield from ((path, top) for name in names if (top := name.split(".")[0]) not in ours)


def has_key(module, entries):
    keys = {entry.text for entry in entries}
    return bool({module, f"python3-{module}", ROSDEP_KEYS.get(module)} & keys)


def test_rosdep_installs_what_the_package_imports():
    at_run_time = [entry for entry in DEPENDS if entry.tag in ("depend", "exec_depend")]
    modules = {module for _, module in imports("uav_coverage", "launch")}
    assert {module for module in modules if not has_key(module, at_run_time)} == NO_KEY


def test_pip_installs_what_the_package_and_the_tests_import():
    def names(requirements):
        return {re.match(r"[\w-]+", requirement)[0].lower() for requirement in requirements}

    def lacking(folders, declared):
        return {
            module
            for _, module in imports(*folders)
            if not {PIP_NAMES.get(module, module), f"ros-{module.replace('_', '-')}"} & declared
        } - (WITH_RCLPY | NO_WHEEL)

    required = names(PROJECT["dependencies"])
    extras = names(sum(PROJECT["optional-dependencies"].values(), []))
    assert lacking(["uav_coverage"], required) == NO_KEY | {"pymavlink", "serial"}
    assert lacking(["uav_coverage", "test", "examples"], required | extras) == set()


def test_a_test_skips_without_a_library_that_rosdep_may_not_install():
    always = [entry for entry in DEPENDS if "condition" not in entry.attrib]
    unguarded = [
        f"{path.name} imports {module}"
        for path, module in imports("test")
        if not has_key(module, always)
        and f'importorskip("{module}' not in path.read_text()
        and path.name != "mock_gazebo.py"  # a program, which a test starts only if it can run
    ]
    assert unguarded == []


def test_the_pytest_plugins_of_a_ros_installation_are_kept_out(pytestconfig):
    """They cannot collect two test files of one name, so `colcon test` would run nothing."""
    assert all(map(pytestconfig.pluginmanager.is_blocked, ["launch_testing", "launch_ros"]))


@pytest.mark.parametrize(("package", "version"), [("Shapely", "1.8.0"), ("rclpy", "3.3.16")])
def test_humbles_libraries_are_refused(package, version, tmp_path, monkeypatch, capsys):
    installed = tmp_path / f"{package}-{version}.egg-info"
    installed.mkdir()
    (installed / "PKG-INFO").write_text(f"Name: {package}\nVersion: {version}\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert run_nodes(["world"]) == 1
    assert "too old: uav_coverage needs ROS Jazzy, Kilted or newer" in capsys.readouterr().err


@pytest.mark.ros
def test_a_run_under_humble_is_refused(cli, monkeypatch):
    monkeypatch.setenv("ROS_DISTRO", "humble")
    status, _, error = cli("run")
    assert status == 1
    assert "ROS humble is too old: uav_coverage needs ROS Jazzy" in error


@pytest.mark.skipif(not shutil.which("cmake"), reason="cmake is not on PATH")
def test_a_build_under_humble_is_refused(tmp_path):
    assert "|".join(OLD_DISTRIBUTIONS) in (ROOT / "CMakeLists.txt").read_text()
    build = subprocess.run(
        ["cmake", "-S", ROOT, "-B", tmp_path],
        env={**os.environ, "ROS_DISTRO": "humble"},
        capture_output=True,
        text=True,
    )
    assert build.returncode
    assert "ROS humble is too old: uav_coverage needs Jazzy" in build.stderr
