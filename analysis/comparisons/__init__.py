"""All statistics of paired comparisons."""
