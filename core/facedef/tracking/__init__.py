"""From landmarks to deformation and head pose."""
