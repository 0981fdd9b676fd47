"""From pictures to face landmarks in pixels."""
