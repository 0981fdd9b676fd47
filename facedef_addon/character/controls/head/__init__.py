"""Where a character's head is, and how it is turned."""
