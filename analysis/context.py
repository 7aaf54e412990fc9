"""What a study can tell the report beyond its votes. Every field is optional."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from analysis.votes.schema import TaskName

if TYPE_CHECKING:
    import pandas as pd

# What ITU-R BT.500 and ITU-T P.910 ask a report to state and only the lab can know, as the keys of
# StudyInfo.lab with their wording in the report. The report lists those that are left unstated.
LAB_FACTS = {
    "display_model": "display make and model",
    "display_diagonal": "screen diagonal",
    "peak_luminance": "peak luminance",
    "black_level": "black level",
    "calibration": "display calibration",
    "viewing_distance": "viewing distance",
    "room_illumination": "room illumination",
    "background_luminance": "background luminance",
    "observer_expertise": "observers' expertise",
    "vision_screening": "vision screening",
}


@dataclass(frozen=True, kw_only=True)
class Display:
    """One screen on which sessions ran."""

    size: tuple[int, int] | None = None  # width and height of the framebuffer, in pixels
    refresh_hz: float | None = None
    renderer: str = ""  # OpenGL's name for the graphics card
    observers: int = 0  # how many used it


@dataclass(frozen=True, kw_only=True)
class Complexity:
    """A source's spatial and temporal information, by ITU-T P.910."""

    si_2008: float | None = None  # the 2008 form: the maximum over frames, on code values
    ti_2008: float | None = None  # None for a still
    si: float | None = None  # the current form
    ti: float | None = None


@dataclass(frozen=True)
class Pictures:
    """What the report shows of one content."""

    overview: bytes  # JPEG
    box: tuple[int, int, int, int]  # where the crops are from: left, top, width and height, in pixels
    crops: Mapping[str, bytes]  # condition -> PNG, unscaled


@dataclass(frozen=True, kw_only=True, eq=False)
class StudyInfo:
    """The facts of a study. None and empty values mean "not known", and the report leaves them out.

    `analyze` takes the reference, the margin, the task and the plan from here unless it is given others.
    Most of the rest goes into the report's methods paragraph.

    >>> import pandas as pd
    >>> from analysis import StudyInfo, analyze
    >>> info = StudyInfo(title="Upscalers", reference="source", lab={"viewing_distance": "1.5 H"})
    >>> votes = pd.DataFrame({"a": "ours", "b": "source", "winner": ["ours", "source", "source"]})
    >>> analyze(votes, info).scores[["condition", "score"]].round(2)
      condition  score
    0      ours  -0.69
    1    source   0.00
    """

    title: str = ""
    reference: str | None = None  # the condition that scores 0
    seed: int | None = None
    margin: float | None = None  # the largest difference of scores that counts as the same

    # The declared plan
    primary: Sequence[Sequence[str]] = ()  # pairs of conditions, or of a factor's levels
    observers: int | None = None  # the planned number
    looks: Sequence[int] = ()  # the numbers of observers at which interim analyses may make claims

    # Stimuli
    size: tuple[int, int] | None = None  # width and height, in pixels
    fps: float | None = None
    durations: Mapping[str, float] = field(default_factory=dict)  # content -> seconds shown
    steps: Mapping[str, Sequence[str]] = field(default_factory=dict)  # condition -> its steps; () is none
    conditions: Mapping[str, Sequence[str]] = field(default_factory=dict)  # content -> planned conditions
    complexity: Mapping[str, Complexity] = field(default_factory=dict)  # by content
    # Columns `content`, `condition`, then one per objective metric. NaN is missing; inf is allowed.
    metrics: pd.DataFrame | None = None
    lower_is_better: Sequence[str] = ()  # those of the metrics that measure distortion, beside the known ones
    # Columns `content`, `condition`, then one per factor. `real_bitrate` is in bit/s.
    factors: pd.DataFrame | None = None
    pictures: Mapping[str, Pictures] = field(default_factory=dict)  # by content

    # Procedure
    task: TaskName | Literal[""] = ""
    scale: tuple[float, float] | None = None  # the lowest and highest rating
    continuous: bool = False  # rated on a slider
    # A mapping gives the label of each point. A sequence runs from worst to best, evenly over the scale.
    labels: Sequence[str] | Mapping[int, str] = ()
    repeats: int = 1
    blocks: int = 1  # among which the stimuli were shared out
    sittings: int = 1
    design: str = ""  # "ard", "full" or "active"; for CCR also "reference"
    layout: str = ""  # "stripes", "side-by-side" or "sequential"
    layout_settings: Mapping[str, object] = field(default_factory=dict)  # {"stripes": 8, "shift": 6, ...}
    show_reference: str = ""  # "beside", "toggle" or "flicker", if the reference was in view
    flicker_hz: float | None = None
    toggle_required: bool = False
    zoom: int = 1  # the side of the square that showed each pixel
    amplify: float = 1  # the factor on each stimulus's difference from the reference
    cropped: bool = False  # only a region of some contents was shown
    looped: bool = False  # the stimuli stayed or repeated until the answer
    time_limit: float | None = None  # the seconds after which a loop ended
    question: str = ""
    training: int | None = None  # pairs shown before the test
    break_minutes: float | None = None  # the halfway break; 0 is none
    ties_allowed: bool | None = None
    replay_allowed: bool | None = None
    early_votes_allowed: bool | None = None  # voting before the clip has ended

    # Equipment
    displays: Sequence[Display] = ()
    bits: int | None = None  # per colour, of the lab's window
    transfer: str = ""  # what the lab's display was set to: "sdr", "pq" or "hlg"
    software: Mapping[str, str] = field(default_factory=dict)  # name -> version, of what ran the sessions
    # The lab's own words, units included, under the keys of LAB_FACTS. Other keys are stated too.
    lab: Mapping[str, str] = field(default_factory=dict)

    # Observers
    observer_fields: Sequence[str] = ()  # the votes' columns that describe observers: age, acuity, ...
    withdrawn: int = 0  # observers whose votes are not among those handed over
    preview: int = 0  # observers whose scaled-preview votes are not among those handed over
    abandoned: int = 0  # observers whose seat went to a newcomer, and whose votes are not handed over
    unfinished: int = 0  # observers whose votes are included although their session is incomplete

    methods: Sequence[str] = ()  # further whole sentences for the methods paragraph
    notes: Sequence[str] = ()  # whole sentences, shown near the top of the report
    warnings: Sequence[str] = ()  # the same, for what puts the results in doubt
