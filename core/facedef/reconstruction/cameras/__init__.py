"""Where the cameras stand, and when they started."""
