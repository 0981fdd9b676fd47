"""Finding a character's face, and fitting the template to it."""
