"""The built-in head, and its parts for other heads."""
