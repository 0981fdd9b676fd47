"""From video files to face landmarks in pixels."""
