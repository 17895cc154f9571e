"""The measurements of `uav-coverage benchmark`; docs/speed.md describes them."""
