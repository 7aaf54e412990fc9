"""Super-resolution from several frames."""
