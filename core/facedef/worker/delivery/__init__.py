"""The steps that bring captures in and clips out."""
