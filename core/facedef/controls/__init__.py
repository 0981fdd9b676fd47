"""Solving for a character's own shape keys and bones."""
