"""What a user asks of several cameras."""
