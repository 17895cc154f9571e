"""Vehicles that fly by themselves, in real time: autopilots, Gazebo, or a user's own."""
