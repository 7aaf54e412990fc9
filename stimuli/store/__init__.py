"""Stored clips: writing them, keeping a record of how each was made, and reading their frames ahead."""
