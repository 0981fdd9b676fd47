"""Finding a face on a character: by the networks in renders, or by its anatomy."""
