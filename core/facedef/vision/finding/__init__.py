"""Finding faces in a picture, and choosing one person among them."""
