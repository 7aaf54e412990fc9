"""Pixels in, pixels out: no files and no printing."""
