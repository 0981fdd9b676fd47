"""What moves a character: making, measuring and choosing its keys and bones."""
