"""Exporting a character so that the file plays what Blender plays."""
