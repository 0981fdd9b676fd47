"""Pictures, their times and their sound, from files and to files."""
