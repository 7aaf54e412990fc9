"""Upscalers that learn from examples: classified filters (ADRC) and sparse coding (ScSR)."""
