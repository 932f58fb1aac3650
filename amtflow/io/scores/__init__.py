"""Reading written scores."""
