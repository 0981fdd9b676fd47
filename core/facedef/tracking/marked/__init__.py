"""Tracking a face that the networks miss, from the markers that a user has clicked in a few frames."""
