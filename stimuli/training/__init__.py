"""Training runs, and the files that they read and write."""
