"""From a take to any character."""
