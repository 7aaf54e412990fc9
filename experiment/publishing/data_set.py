"""Putting the published folder together."""

import secrets
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import analysis
from analysis.tables import write_csv
from analysis.words import hint, quoted
from experiment.publishing.clips import stimulus_table, voted_clips, write_clips
from experiment.publishing.describing import write_descriptor, write_readme
from experiment.publishing.pseudonyms import numbered, pseudonymised, public_fields, without_times
from experiment.publishing.scrubbing import public_info, public_study_file
from experiment.reporting.amendments import reported_protocol
from experiment.reporting.facts import described, later_edits
from experiment.reporting.record import read_record
from experiment.study import FILE_NAME, Study
from experiment.votes.protocol import listing
from processing.errors import InputError


@dataclass(frozen=True)
class Published:
    """A data set that was written.

    Attributes
    ----------
    folder
        The folder that holds it.
    pseudonyms
        The name that each observer has in the data set, by their ID in the study. It is stored nowhere.
    warnings
        Sentences about what was left out, and the warnings of the report.

    Examples
    --------
    >>> pairlab.Study("my-study").publish("data-set").pseudonyms  # doctest: +SKIP
    {'p01': 'observer-1', 'p02': 'observer-2'}
    """

    folder: Path
    pseudonyms: dict[str, str]
    warnings: tuple[str, ...]


def publish_study(
    study: Study,
    folder: Path,
    *,
    clips: bool = False,
    fields: Sequence[str] = (),
    exclude: Sequence[str] = (),
    exclude_content: Sequence[str] = (),
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> Published:
    """Write the data set into a new or empty folder. Excluded votes are published, but not scored."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: there is something there already. Name a new or empty folder.")
    record, warnings = read_record(study), []
    observers = numbered("observer", record.votes["observer"])
    kept = public_fields(study, record, fields)
    if private := [field for field in record.fields if field not in kept]:
        warnings.append(
            f"Observer fields that may hold free text were left out: {quoted(private)}. If a field cannot "
            "identify anyone, publish it with --field NAME."
        )
    record = pseudonymised(record, observers, kept)
    votes, info = described(study, record, on_progress=on_progress)
    protocol, info = reported_protocol(record.sessions, votes), public_info(info)
    if edits := later_edits(study, protocol):
        raise InputError(f"{FILE_NAME} no longer describes the votes. Undo these changes:{listing(edits)}")
    stimuli = voted_clips(study, protocol, warnings.append) if clips else {}
    for name in (name for name in exclude if name not in observers):
        raise InputError(f"--exclude: no observer '{name}' has votes. {hint(name, observers)}")
    excluded = [observers[name] for name in exclude]
    results = analysis.analyze(
        without_times(votes), info, exclude=excluded, exclude_content=exclude_content, progress=on_progress
    )
    options = [
        *(f"--exclude={name}" for name in excluded),
        *(f"--exclude-content={name}" for name in exclude_content),
    ]
    title = info.title or "A study of picture quality"
    with _new_folder(folder) as out:
        results.write(out / "report")
        tables = {
            "votes.csv": without_times(votes),
            "scores.csv": results.scores,
            **({} if info.metrics is None else {"metrics.csv": info.metrics}),
            "stimuli.csv": stimulus_table(protocol, write_clips(stimuli, out, on_progress)),
        }
        for name, table in tables.items():
            write_csv(table, out / name)
        (out / FILE_NAME).write_bytes(public_study_file(study).encode())
        write_readme(out, title, votes, options)
        write_descriptor(out, title, tables)
    if info.metrics is None:
        warnings.append("The data set has no metrics. To add them, run pairlab measure and publish again.")
    return Published(folder, observers, (*warnings, *results.warnings))


@contextmanager
def _new_folder(folder: Path) -> Iterator[Path]:
    """Give a folder to write to, whose files reach `folder` only once all of them are written."""
    was_there = folder.exists()
    partial = folder / f".{secrets.token_hex(8)}.partial"
    partial.mkdir(parents=True)
    try:
        yield partial
        for path in list(partial.iterdir()):
            path.rename(folder / path.name)
    finally:
        shutil.rmtree(partial, ignore_errors=True)
        if not (was_there or any(folder.iterdir())):
            folder.rmdir()
