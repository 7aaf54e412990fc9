"""The votes of a study: their file, who sits where in the design, and what they were given on."""
