"""From what the networks saw to a take: for the first time, or again."""
