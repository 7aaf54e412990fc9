"""The largest inputs that the analysis takes."""

from collections.abc import Mapping
from math import comb

from analysis.errors import VotesError

MOST_BYTES = 200_000_000  # of one file, unpacked
MOST_VOTES = 2_000_000
MOST_MATLAB_CELLS = 4_000_000  # of one variable
MOST_CONTENTS = 2_000
MOST_CONDITIONS = 250  # of one content
MOST_PAIRS = 1_000_000  # that the conditions of all contents could form
MOST_LOOKS = 50
MOST_RESAMPLES = 20_000
MOST_BARNARD_VOTES = 20_000  # on one pair; the exact sum grows faster than the votes


def check_votes(where: object, votes: float) -> None:
    if votes > MOST_VOTES:
        raise VotesError(
            f"{where}: {votes:,.0f} votes are over the limit of {MOST_VOTES:,}. Analyse them in parts."
        )


def check_conditions(sizes: Mapping[str, int]) -> None:
    """Refuse too many conditions. `sizes` has each content's number of conditions."""
    for name, size in sizes.items():
        if size > MOST_CONDITIONS:
            raise VotesError(
                f"{name or 'These votes'}: {size:,} conditions on one scale are over the "
                f"limit of {MOST_CONDITIONS}. If they belong to several contents, name that column "
                "with --content."
            )
    if (pairs := sum(comb(size, 2) for size in sizes.values())) > MOST_PAIRS:
        raise VotesError(
            f"The contents' conditions form {pairs:,} pairs, over the limit of {MOST_PAIRS:,}. "
            "Analyse fewer contents at a time."
        )
