"""Performing live."""
