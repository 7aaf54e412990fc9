"""The study file, designs, the vote store, the viewing session and the command line."""
