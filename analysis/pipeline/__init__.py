"""The steps from a table of votes to its results, in order."""
