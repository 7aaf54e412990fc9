"""How large pixels look from where the observer sits."""

import math

from experiment.study.lab import Lab
from processing.frames import Size

ACUITY = 60  # pixels per degree: normal vision resolves one minute of arc


def pixels_per_degree(distance: float) -> float:
    """In the middle of the screen, from a distance given in pixels."""
    return 2 * distance * math.tan(math.radians(0.5))


def describe_geometry(picture: Size, screen: Size, lab: Lab) -> str:
    """The viewing distance, or without the lab's figures the distances that matter."""
    if lab.diagonal_inches and lab.distance_cm:
        distance = lab.distance_cm / (2.54 * lab.diagonal_inches) * math.hypot(*screen)
        return (
            f"{lab.distance_cm:g} cm, which is {distance / picture.height:.2f} picture heights and "
            f"{pixels_per_degree(distance):.1f} pixels per degree"
        )
    return (
        f"one picture height gives {pixels_per_degree(picture.height):.1f} pixels per degree, and beyond "
        f"{ACUITY / pixels_per_degree(picture.height):.1f} picture heights ({ACUITY} per degree) single "
        "pixels blur. For your own figures, set diagonal_inches and distance_cm under [lab]"
    )
