"""From scores to claims, in the same way for pairs and for ratings."""
