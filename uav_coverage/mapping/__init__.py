"""Signal maps with uncertainty, and their holes, from samples alone."""
