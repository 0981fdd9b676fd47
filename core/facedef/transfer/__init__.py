"""Deformation transfer from one face to another, with contact and rigid parts."""
