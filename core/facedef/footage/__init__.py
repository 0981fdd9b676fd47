"""Pictures and their times, from files."""
