"""Hearing a clip or a voice."""
