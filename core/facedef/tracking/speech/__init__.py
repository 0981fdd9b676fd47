"""What the sound adds to a face, and the tongue."""
