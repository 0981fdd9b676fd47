"""Lengths are in metres."""

MM = 0.001
