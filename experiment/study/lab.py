"""What study.toml says of the booth: [lab]."""

from pydantic import (
    Field,
)

from experiment.study.fields import Table, Words


class Lab(Table):
    """Facts for the report's methods paragraph. The two numbers also give the viewing geometry."""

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
