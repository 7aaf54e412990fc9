"""Export a study's votes as a CSV file."""

from pathlib import Path

import pandas as pd

from analysis.tables import write_csv
from experiment.study import Study
from experiment.votes.export import votes_table
from processing.errors import InputError


def export_votes(
    study: Study, out: Path, *, training: bool = False, preview: bool = False, withdrawn: bool = False
) -> pd.DataFrame:
    """Write the votes in the order shown, and return them. The flags add votes that do not count."""
    if out.suffix.lower() != ".csv":  # This also keeps the study's own files from being overwritten.
        raise InputError(f"{out}: votes are exported as CSV. End the name in .csv.")
    votes = votes_table(study, training=training, preview=preview, withdrawn=withdrawn)
    out.parent.mkdir(parents=True, exist_ok=True)
    write_csv(votes, out)
    return votes
