"""Algorithms that turn frames into frames or numbers. This package reads no files and prints nothing."""
