"""Coordinates and rasters."""
