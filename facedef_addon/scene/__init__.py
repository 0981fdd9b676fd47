"""Reads and writes Blender's data. Only here do Blender's axes and frames appear."""
