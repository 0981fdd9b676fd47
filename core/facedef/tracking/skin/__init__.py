"""Dense evidence from the pixels: where the skin has gone, and what hides it."""
