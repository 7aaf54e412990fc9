"""A study, for Python programs. Each method calls the function that the command of the same name calls."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self, Unpack

from analysis.votes.schema import TaskName
from experiment.study import load_study
from pairlab._calling import AnalysisOptions, PathLike, Progress, silent, table_or_path, warning_later
from pairlab._stimuli import StudyStimuli

if TYPE_CHECKING:
    import pandas as pd

    from analysis import Results
    from experiment.merging import Merged
    from experiment.publishing import Published
    from experiment.sample_size.result import SampleSize
    from experiment.status import Status


class Study(StudyStimuli):
    """A study: the folder that holds ``study.toml``, the stimuli and the votes.

    Every method reads ``study.toml`` again, so you can edit the file while the study is open. What a command
    would print as a warning is issued as a `UserWarning`.

    Parameters
    ----------
    folder
        The study's folder, or the path of its ``study.toml``.

    Raises
    ------
    InputError
        If there is no study in the folder, or its file has a mistake.

    Examples
    --------
    >>> study = pairlab.Study("my-study")
    >>> study.contents["fountain"]
    ['reference', 'bilinear', 'lanczos3']
    """

    @classmethod
    def create(
        cls,
        folder: PathLike,
        sources: PathLike | Iterable[PathLike],
        *,
        preset: Literal["li2014", "all", "image-codecs"] | None = None,
        task: TaskName = "pairs",
        size: tuple[int, int] | None = None,
        start: int = 0,
        frames: int | None = None,
        pictures: Literal["photographs", "frames"] | None = None,
    ) -> Self:
        """Write a first ``study.toml`` for some sources, as ``pairlab init`` does, and open the study.

        The sources stay where they are. What had to be guessed about them, or cut from them, is told in
        warnings. A folder that already holds a study is refused.

        Parameters
        ----------
        folder
            The folder of the new study. It is made if it does not exist.
        sources
            The paths of clips, stills or folders of pictures, or one such path.
        preset
            ``"li2014"`` gives the conditions of Li et al. (2014), and ``"all"`` gives every algorithm.
            ``"image-codecs"`` compares JPEG, WebP, AVIF and JPEG XL on photographs.
            The default is a small study of upscalers.
        task
            ``"pairs"`` for paired comparisons, or ``"acr"``, ``"acr-hr"``, ``"dcr"`` or ``"ccr"``
            for ratings.
        size
            The width and height of the stimuli. Larger sources are cropped. The default is the largest
            size that all sources have.
        start, frames
            The first frame to take from each source, counted from 0, and the number of frames.
        pictures
            Whether the pictures in a folder are photographs or the frames of one clip. By default pairlab
            looks at them, and says what it assumed.

        Examples
        --------
        >>> study = pairlab.Study.create("ratings", ["fountain.y4m"], task="acr")
        >>> list(study.contents)
        ['fountain']
        """
        from experiment.starting import start_study
        from processing.frames import Size
        from stimuli.source import Source

        paths = [sources] if isinstance(sources, str | os.PathLike) else sources
        inputs = [Source(Path(path), start, frames) for path in paths]
        new = start_study(
            Path(folder), inputs, preset=preset, task=task, size=size and Size(*size), pictures=pictures
        )
        with warning_later() as texts:
            texts += [f"{remark}." for remark in new.remarks]
        return cls(folder)

    def plan(
        self,
        *,
        precision: float | None = None,
        margin: float | None = None,
        primary: Sequence[Sequence[str]] = (),
        difference: float | None = None,
        span: float | None = None,
        truth: pd.DataFrame | PathLike | None = None,
        people: Literal["realistic", "ideal"] | None = None,
        pilot: PathLike | None = None,
        seconds: float | None = None,
        design: Literal["ard", "full", "active", "reference"] | None = None,
        seed: int = 1,
        progress: Progress = silent,
    ) -> SampleSize:
        """Find by simulation how many observers the study needs, and which design. Nothing is written.

        Parameters
        ----------
        precision
            The wanted half-width of the 95% confidence interval of a score difference. The default is 0.5
            for pairs, and 0.3 on a five-point scale.
        margin
            Plan to show equivalence within this margin, instead of a precision. The default is the
            study's margin, if it has one.
        primary
            The comparisons to plan for, as in ``[("mine", "lanczos3")]``. The default is the study's.
        difference
            The smallest difference that a primary comparison is to find, in four studies of five. The default
            is the difference in `truth` or in the pilot, or else the default precision.
        span
            The expected difference between the best score and the worst. The default is 4.
        truth
            The expected scores, instead of a span: a table or a file with the columns ``content``,
            ``condition`` and ``score``.
        people
            ``"realistic"`` observers, the default, differ as people do. ``"ideal"`` observers are all alike.
        pilot
            A pilot study's folder, or a file of votes. The simulated observers then differ as much as its
            observers did. Give either this or `people`.
        seconds
            The length of a clip. The default is the length of the sources.
        design
            The only design to try. The default is to try all that the task allows.
        seed
            The seed of the simulation.
        progress
            A function that is called from time to time with the work that is done and the total work.

        Examples
        --------
        >>> plan = pairlab.Study("my-study").plan(precision=1.5, design="full")
        >>> plan.observers < 30
        True
        """
        from experiment.sample_size.planning import plan_sample_size

        return plan_sample_size(
            self._folder,
            precision=precision,
            margin=margin,
            primary=primary,
            difference=difference,
            span=span,
            truth=table_or_path(truth),
            people=people,
            pilot=None if pilot is None else Path(pilot),
            seconds=seconds,
            design=design,
            seed=seed,
            on_progress=progress,
        )

    def status(self) -> Status:
        """Count the stimuli that are built, and find how far each observer has got.

        Examples
        --------
        >>> print(pairlab.Study("my-study").status())
        my-study
        Stimuli:   3 of 3 built and up to date
        Observers: 0 finished, 0 unfinished
        Votes:     0
        """
        from experiment.status import study_status

        status = study_status(load_study(self._folder))
        with warning_later() as texts:
            texts += status.warnings
        return status

    def votes(
        self,
        *,
        include_training: bool = False,
        include_preview: bool = False,
        include_withdrawn: bool = False,
    ) -> pd.DataFrame:
        """Return the study's votes in the order shown, with the columns that ``pairlab export`` writes.

        Parameters
        ----------
        include_training
            Whether to add the training trials.
        include_preview
            Whether to add the votes of preview sessions.
        include_withdrawn
            Whether to add the votes of withdrawn observers.

        Examples
        --------
        >>> list(pairlab.Study("my-study").votes())[:5]
        ['observer', 'content', 'a', 'b', 'winner']
        """
        from experiment.votes.export import votes_table

        study = load_study(self._folder)
        return votes_table(
            study, training=include_training, preview=include_preview, withdrawn=include_withdrawn
        )

    def simulate(
        self,
        observers: int = 24,
        *,
        truth: pd.DataFrame | PathLike | None = None,
        people: Literal["ideal", "realistic"] = "ideal",
        seed: int | None = None,
        progress: Progress = silent,
    ) -> pd.DataFrame:
        """Take simulated observers through the study's design, and return their votes.

        No stimuli are needed, and nothing is stored. The votes have a column ``simulated``, so that every
        report on them says that they are simulated.

        Parameters
        ----------
        observers
            How many simulated observers take part.
        truth
            The true scores: a table or a file with the columns ``condition`` and ``score``, and ``content``
            if they differ between contents. The default is to draw them at random.
        people
            ``"ideal"`` observers are all alike. ``"realistic"`` observers have their own tastes, a position
            bias and lapses of attention.
        seed
            The seed of the simulation. The default is the study's seed.
        progress
            A function that is called with the number of observers who have finished, and the total.

        Examples
        --------
        >>> votes = pairlab.Study("my-study").simulate(observers=10)
        >>> votes["observer"].nunique()
        10
        """
        from experiment.simulation.rehearsal import rehearse

        study, scores = load_study(self._folder), table_or_path(truth)
        return rehearse(study, observers, truth=scores, people=people, seed=seed, on_progress=progress).votes

    def analyze(self, votes: pd.DataFrame | None = None, **options: Unpack[AnalysisOptions]) -> Results:
        """Analyse the study's own votes, or other votes on its stimuli. Call `Results.write` for the report.

        Parameters
        ----------
        votes
            Votes to analyse instead of the study's own, for example from `simulate` or `read_votes`. The
            report then takes the stimuli, their pictures, metrics and factors, and the procedure from the
            study as it is now. Votes that came from `votes` keep the facts of their sessions too.
        **options
            The options of `pairlab.analyze`, such as ``margin`` or ``exclude``.

        Examples
        --------
        >>> study = pairlab.Study("my-study")
        >>> results = study.analyze(study.simulate(observers=24), model="thurstone")
        >>> sorted(results.scores["condition"])
        ['bilinear', 'lanczos3', 'reference']
        """
        from experiment.analysing import analyze_study

        results = analyze_study(load_study(self._folder), votes, **options)
        with warning_later() as texts:
            texts += results.warnings
        return results

    def merge(self, *others: PathLike | Study, prefix: str = "") -> Merged:
        """Add the votes of other copies of the study. Repeating a merge adds nothing twice.

        An observer who was withdrawn or erased in another copy is withdrawn or erased here too. Nothing is
        merged if the stimuli differ, or if two people have the same ID.

        Parameters
        ----------
        *others
            The other copies, as studies, folders or files of votes. They are not changed.
        prefix
            Text to put before the ID of each new observer whose ID is taken in this study.

        Examples
        --------
        >>> pairlab.Study("my-study").merge().observers
        0
        """
        from experiment.merging import merge_votes

        paths = [other.folder if isinstance(other, Study) else Path(other) for other in others]
        merged = merge_votes(load_study(self._folder), paths, prefix=prefix)
        with warning_later() as texts:
            texts += merged.warnings
        return merged

    def publish(
        self,
        folder: PathLike,
        *,
        clips: bool = False,
        fields: Sequence[str] = (),
        exclude: Sequence[str] = (),
        exclude_content: Sequence[str] = (),
        progress: Progress = silent,
    ) -> Published:
        """Write the data set for a paper: the study file, pseudonymised votes, scores, metrics and report.

        Parameters
        ----------
        folder
            A new or empty folder.
        clips
            Whether to add the stimuli, as lossless video.
        fields
            Observer fields to publish although they may hold free text.
        exclude, exclude_content
            Observers and contents whose votes are published, but left out of the scores.
        progress
            A function that is called from time to time with the work that is done and the total work.

        Examples
        --------
        >>> study = pairlab.Study("my-study")
        >>> if study.status().finished >= 24:
        ...     published = study.publish("data-set", clips=True)
        """
        from experiment.publishing import publish_study

        published = publish_study(
            load_study(self._folder),
            Path(folder),
            clips=clips,
            fields=fields,
            exclude=exclude,
            exclude_content=exclude_content,
            on_progress=progress,
        )
        with warning_later() as texts:
            texts += published.warnings
        return published

    def __repr__(self) -> str:
        return f"pairlab.Study({str(self._folder)!r})"
