"""Measurements of speed and quality. `python -m benchmarks` prints the table of speed targets."""
