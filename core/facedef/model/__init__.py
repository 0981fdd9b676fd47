"""What is known of faces before a video is seen: shapes, deformations and motion."""
