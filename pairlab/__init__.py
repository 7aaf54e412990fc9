"""Make stimuli, plan and rehearse a study, and analyse its votes.

`Study` opens a study's folder. `read_votes` and `analyze` work on votes from any tool, and `read_clip`,
`apply` and `write_clip` work on any clip. Each name is loaded when it is first used.

Examples
--------
>>> import pairlab
>>> study = pairlab.Study("my-study")
>>> results = study.analyze(study.simulate(observers=24))
>>> report = results.write("rehearsal")
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from pairlab._packages import claim_packages as _claim_packages

if TYPE_CHECKING:
    from analysis import Results, StudyInfo, VotesError, analyze, read_votes, write_report
    from experiment.merging import Merged
    from experiment.publishing import Published
    from experiment.sample_size.result import SampleSize
    from experiment.status import Status
    from pairlab._study import Study
    from stimuli import Clip, Format, InputError, Size, apply, map_rgb, read_clip, write_clip
    from stimuli.building import BuildCounts

    __version__: str

__all__ = [
    "BuildCounts",
    "Clip",
    "Format",
    "InputError",
    "Merged",
    "Published",
    "Results",
    "SampleSize",
    "Size",
    "Status",
    "Study",
    "StudyInfo",
    "VotesError",
    "analyze",
    "apply",
    "map_rgb",
    "read_clip",
    "read_votes",
    "write_clip",
    "write_report",
]

_claim_packages()

_HOMES = {
    "BuildCounts": "stimuli.building",
    "Merged": "experiment.merging",
    "Published": "experiment.publishing",
    "SampleSize": "experiment.sample_size.result",
    "Status": "experiment.status",
    "Study": "pairlab._study",
    **{name: home for home in ("analysis", "stimuli") for name in _import_module(home).__all__},
}

if not TYPE_CHECKING:  # A type checker that saw __getattr__ would accept any misspelt name.

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return _import_module("importlib.metadata").version("pairlab")
        if name not in _HOMES:
            raise AttributeError(f"module 'pairlab' has no attribute '{name}'")
        return getattr(_import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
