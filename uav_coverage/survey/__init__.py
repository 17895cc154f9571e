"""From measured signal logs to a map, its holes and a plan."""
