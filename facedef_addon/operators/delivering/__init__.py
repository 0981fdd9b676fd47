"""Takes and captures in, and clips out."""
