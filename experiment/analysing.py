"""Analyse a study, or files of votes. The command line and `pairlab.Study` both call these functions."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

import analysis
from processing.errors import InputError

if TYPE_CHECKING:
    from experiment.study import Study

Progress = Callable[[float, float], None]


def _ignore(*_: object) -> None:
    pass


def analyze_study(
    study: "Study", votes: pd.DataFrame | None = None, *, on_measuring: Progress = _ignore, **options: Any
) -> "analysis.Results":
    """Analyse the study's own votes, or other votes on its stimuli. `options` go to `analysis.analyze`."""
    from experiment.reporting.facts import load_results
    from experiment.reporting.other_votes import with_study_facts

    preview = options.get("include_preview", False)
    if votes is None:
        votes, info = load_results(study.folder, include_preview=preview, on_progress=on_measuring)
    else:
        votes, info = with_study_facts(study, votes, preview=preview, on_progress=on_measuring)
    return analysis.analyze(votes, info, **options)


def analyze_inputs(
    inputs: Sequence[Path],
    out: Path,
    reading: Mapping[str, Any],
    *,
    vote_files: Sequence[Path] = (),
    factors: Path | None = None,
    metrics: Path | None = None,
    style: Mapping[str, Any] | None = None,
    on_note: Callable[[str], None] = _ignore,
    on_warning: Callable[[str], None] = _ignore,
    on_measuring: Progress = _ignore,
    **options: Any,
) -> tuple["analysis.Results", Path]:
    """Analyse one study's folder or some files, write the report into `out`, and return its path too.

    `reading` holds the options of `analysis.read_votes`, `options` those of `analysis.analyze`, and `style`
    those of `Results.write`. With `vote_files`, those are analysed in place of the study's own votes.
    """
    from analysis.reading.metrics import read_metrics

    study, encoding = _study_among(inputs, {} if vote_files else reading), reading.get("encoding")
    if vote_files and not study:
        raise InputError("--votes goes with a study's folder. Give files of votes without it.")
    if study and vote_files:
        reading = {**reading, "task": reading.get("task") or study.file.task}
    files = vote_files if study else inputs
    votes = _read(files, reading, on_note, on_warning) if files else None
    _require_safe(out, [*inputs, *vote_files, *filter(None, [metrics, factors])])
    options["factors"] = _factors(factors, encoding) if factors else None
    options["metrics"] = read_metrics(metrics, encoding=encoding) if metrics else None
    if study:
        results = analyze_study(study, votes, on_measuring=on_measuring, **options)
    else:
        assert votes is not None
        results = analysis.analyze(votes, **options)
    return results, results.write(out, **(style or {}))


def _study_among(inputs: Sequence[Path], reading: Mapping[str, Any]) -> "Study | None":
    if not (folder := next((path for path in inputs if path.is_dir()), None)):
        return None
    from experiment.study import load_study

    if len(inputs) > 1:
        raise InputError(
            f"{folder}: a study is analysed alone. Give other votes with --votes, or merge first."
        )
    if name := next((name for name, value in reading.items() if value and name != "encoding"), None):
        raise InputError(f"{folder}: --{name.replace('_', '-')} is for files, not for a study.")
    return load_study(folder)


def _read(
    files: Sequence[Path],
    reading: Mapping[str, Any],
    on_note: Callable[[str], None],
    on_warning: Callable[[str], None],
) -> pd.DataFrame:
    from analysis.votes.facts import facts_of
    from analysis.words import collapsed

    votes = analysis.read_votes(*files, **reading)
    facts = facts_of(votes.iloc[:1])  # The remarks belong to the table, so no row needs to be searched.
    for note in collapsed(facts.notes, 5):
        on_note(note)
    for row in collapsed(f"skipped {row}" for row in facts.skipped):
        on_warning(row)
    return votes


def _require_safe(out: Path, inputs: Sequence[Path]) -> None:
    from analysis.report.writing import would_overwrite  # This loads Matplotlib, which takes a while.

    for path in inputs:
        if would_overwrite(out, path):
            raise InputError(f"{path}: the results would overwrite this file. Choose another --out.")


def _factors(path: Path, encoding: str | None) -> pd.DataFrame:
    if not path.is_dir():
        from analysis.reading.factors import read_factors

        return read_factors(path, encoding=encoding)
    from experiment.reporting.factors import study_factors
    from experiment.study import load_study

    if (table := study_factors(load_study(path))) is None:
        raise InputError(f"--factors {path}: the study has no grid, and no built stimulus with a bitrate.")
    return table
