"""The error for votes that cannot be read or analysed."""


class VotesError(ValueError):
    """A user's mistake. The message names the file, the place and the remedy.

    >>> from analysis import VotesError, read_votes
    >>> try:
    ...     read_votes("absent.csv")
    ... except VotesError as error:
    ...     print(error)
    absent.csv: no such file.
    """
