"""The `direct` engine: the same roles and world, stepped in one process."""
