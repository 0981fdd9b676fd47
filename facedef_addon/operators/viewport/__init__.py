"""Editors that take over the viewport, and what they draw on it."""
