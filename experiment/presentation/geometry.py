"""How large pixels look from where the observer sits."""

import math
from collections.abc import Iterable

from experiment.study.lab import Lab
from processing.frames import Size

ACUITY = 60  # pixels per degree: normal vision resolves one minute of arc


def pixels_per_degree(distance: float) -> float:
    """In the middle of the screen, from a distance given in pixels."""
    return 2 * distance * math.tan(math.radians(0.5))


def describe_geometry(pictures: Iterable[Size], screen: Size, lab: Lab) -> str:
    """Describe the viewing distance for unscaled pictures of these sizes.

    Without the lab's figures, this gives the distances that matter for the tallest picture.
    """
    heights = [picture.height for picture in pictures]
    tallest, shortest = max(heights), min(heights)
    if lab.diagonal_inches and lab.distance_cm:
        distance = lab.distance_cm / (2.54 * lab.diagonal_inches) * math.hypot(*screen)
        in_heights = f"{distance / tallest:.2f} picture heights"
        if shortest < tallest:
            in_heights = (
                f"{distance / tallest:.2f} to {distance / shortest:.2f} picture heights "
                f"(the pictures are {tallest} to {shortest} pixels high)"
            )
        density = pixels_per_degree(distance)
        return f"{lab.distance_cm:g} cm, which is {in_heights} and {density:.1f} pixels per degree"
    return (
        f"one picture height gives {pixels_per_degree(tallest):.1f} pixels per degree, and beyond "
        f"{ACUITY / pixels_per_degree(tallest):.1f} picture heights ({ACUITY} per degree) single "
        "pixels blur. For your own figures, set diagonal_inches and distance_cm under [lab]"
    )
