"""Simulated observers, who answer by known scores."""
