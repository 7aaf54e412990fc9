"""Simulated observers, who answer by known scores."""

from experiment.simulation.sittings import (
    Truth,
    draw_truth,
    read_truth,
    simulate_panel,
    simulated_vote,
    votes_table,
)

__all__ = ["Truth", "draw_truth", "read_truth", "simulate_panel", "simulated_vote", "votes_table"]
