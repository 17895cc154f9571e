"""Patrol, controller and ABS: messages and time in, messages out. No ROS, no ground truth."""
