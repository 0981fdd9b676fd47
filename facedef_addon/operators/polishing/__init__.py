"""Offsets, face controls, blinks, and a scene of several lines."""
