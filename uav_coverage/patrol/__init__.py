"""Where the patrol measures, and in which order."""
