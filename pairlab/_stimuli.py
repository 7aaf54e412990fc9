"""The half of `Study` that deals with the stimuli."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from experiment.study import load_study
from pairlab._calling import PathLike, Progress, silent, warning_later

if TYPE_CHECKING:
    import pandas as pd

    from stimuli import Clip
    from stimuli.building import BuildCounts


class StudyStimuli:
    """A study's folder, and the methods that build, measure and open its stimuli."""

    def __init__(self, folder: PathLike) -> None:
        self._folder = load_study(Path(folder)).folder

    @property
    def folder(self) -> Path:
        """The absolute path of the study's folder."""
        return self._folder

    @property
    def contents(self) -> dict[str, list[str]]:
        """The name of each content, with the names of its conditions."""
        return load_study(self._folder).contents

    def build(
        self,
        *,
        jobs: int = 1,
        scheduler: str | None = None,
        allow_code: bool = False,
        accept_changes: bool = False,
        progress: Progress = silent,
    ) -> BuildCounts:
        """Make the stimuli that are missing or out of date. Stimuli that have votes are never replaced.

        Parameters
        ----------
        jobs
            How many tasks run at once on this computer.
        scheduler
            The address of a Dask scheduler, to run the tasks on its cluster instead.
        allow_code
            Whether to run the functions and commands that the study names. Allow it only if you trust them.
        accept_changes
            Whether to accept sources and conditions that were added or removed after votes were given, and
            changed settings of the session. The report then states each change.
        progress
            A function that is called from time to time with the work that is done and the total work.

        Examples
        --------
        >>> pairlab.Study("my-study").build(jobs=2)
        BuildCounts(built=0, kept=3)
        """
        from experiment.building import build_study

        with warning_later() as texts:
            return build_study(
                load_study(self._folder),
                jobs=jobs,
                scheduler=scheduler,
                allow_code=allow_code,
                accept_changes=accept_changes,
                on_remark=lambda text: texts.append(f"{text}."),
                on_warning=texts.append,
                on_progress=progress,
            )

    def measure(
        self,
        only: str | Sequence[str] = (),
        *,
        allow_code: bool = False,
        jobs: int = 1,
        scheduler: str | None = None,
        progress: Progress = silent,
    ) -> pd.DataFrame:
        """Measure every stimulus against its source, and return a row of objective metrics for each.

        The stimuli must be built. The values are kept in the study's folder, so they are computed only once,
        and later reports compare them with the votes.

        Parameters
        ----------
        only
            The metrics to measure in place of the default ones, such as `["vmaf_neg", "ms_ssim"]` or `"all"`.
        allow_code, jobs, scheduler, progress
            These have the same meaning as in `build`.

        Examples
        --------
        >>> metrics = pairlab.Study("my-study").measure()
        >>> metrics.sort_values("psnr_y")["condition"].tolist()[:2]
        ['bilinear', 'lanczos3']
        """
        from experiment.reporting.measurements import measure_study

        study = load_study(self._folder)
        with warning_later() as texts:
            return measure_study(
                study,
                only=[only] if isinstance(only, str) else only,
                allow_code=allow_code,
                jobs=jobs,
                scheduler=scheduler,
                on_progress=progress,
                on_warning=texts.append,
            ).table()

    def stimulus(self, content: str, condition: str) -> Clip:
        """Open a stimulus that is built and up to date. Like every clip, it can be read once.

        Parameters
        ----------
        content
            The name of a source in the study file.
        condition
            The name of one of that content's conditions.

        Examples
        --------
        >>> clip = pairlab.Study("my-study").stimulus("fountain", "lanczos3")
        >>> luma, cb, cr = next(clip.frames)
        >>> luma.shape == (clip.format.size.height, clip.format.size.width)
        True
        """
        from stimuli.store.records import built_stimulus

        return built_stimulus(load_study(self._folder).recipes(), content, condition).open()
