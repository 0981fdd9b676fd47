"""Tracking each frame as it comes, from it and the frames before."""
