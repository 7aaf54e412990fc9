"""A user's own function, model or program as a step."""
