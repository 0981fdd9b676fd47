"""What every other folder may use: Blender's arrays and curves, and the worker's process."""
