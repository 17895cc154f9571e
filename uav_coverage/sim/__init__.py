"""Ground truth: the simulated world and the record of what happened in it."""
