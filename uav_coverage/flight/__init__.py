"""Vehicle dynamics, control laws and collision avoidance, on arrays."""
