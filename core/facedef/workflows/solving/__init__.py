"""Evidence and settings give a take: for the first time, or again."""
