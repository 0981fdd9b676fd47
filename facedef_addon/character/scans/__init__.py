"""Giving a scan a mouth and eyes."""
