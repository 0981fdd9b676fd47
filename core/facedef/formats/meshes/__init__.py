"""Meshes and sequences of them."""
