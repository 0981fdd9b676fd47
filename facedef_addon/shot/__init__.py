"""A take over its footage: camera, sound, and pins."""
