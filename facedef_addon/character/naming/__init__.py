"""Following a character's keys and bones when they are renamed."""
