"""The `uav-coverage` command."""
