"""The error for votes that cannot be read or analysed."""


class VotesError(ValueError):
    """A user's mistake. The message names the file, the place and the remedy."""
