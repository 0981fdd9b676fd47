"""A moving face from several cameras (thesis 5 and 6)."""
