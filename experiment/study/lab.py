"""What study.toml says of the booth: [lab]."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from experiment.study.fields import Name, SizeText, Table, Words

Transfer = Literal["sdr", "pq", "hlg"]


class Lab(Table):
    """What software cannot see. The words go into the report's methods paragraph as they are."""

    booth: Name | None = None  # the name that its votes record
    transfer: Annotated[Transfer, BeforeValidator(lambda text: str(text).lower())] = "sdr"
    panel: SizeText | None = None  # its own pixels, for a display that misstates them
    diagonal_inches: float | None = Field(default=None, gt=0, le=2000)
    distance_cm: float | None = Field(default=None, gt=0, le=10000)
    display_model: Words = ""
    peak_luminance: Words = ""
    black_level: Words = ""
    calibration: Words = ""
    room_illumination: Words = ""
    background_luminance: Words = ""
    observer_expertise: Words = ""
    vision_screening: Words = ""
