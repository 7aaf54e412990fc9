"""Video on disk: reading, writing, the table of named steps, building and training."""
