"""Operators that check a take against its footage, and correct it."""
