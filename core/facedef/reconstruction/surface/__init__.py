"""The skin in three dimensions: its shape in one frame, and its motion."""
