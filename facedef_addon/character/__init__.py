"""Reading the selected character, and binding it."""
