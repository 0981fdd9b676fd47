"""A clip for each of many lines. Each job is a pair of helpers: one process tracks, and a Blender exports."""
