"""Describe a mismatch in words, and say how to correct it."""

from collections.abc import Callable
from dataclasses import dataclass

from stimuli.measuring.mismatches import Flaw, Mismatch, Misread, Offset
from stimuli.source import Source

_REMEDIES = {
    "flip": "No option corrects that. Make it again without the flip.",
    "shift": "No option corrects that. Make it again, and check where the tool crops, pads or scales.",
    "transfer": "Transfer curves are never converted: make it again with the same curve and tags.",
    "content": "Check its path, and where it starts and is cropped.",
}


@dataclass(frozen=True)
class Party:
    """One of the two clips, and how a user changes the way that it is read."""

    source: Source
    name: str
    told: Callable[[str, object], str]  # how a user writes a key with a value


def advice(mismatch: Mismatch, clip: Party, reference: Party, length: int) -> str:
    if isinstance(mismatch, Flaw):
        return f"{clip.name} {mismatch.text.format(reference.name)}. {_REMEDIES[mismatch.kind]}"
    if isinstance(mismatch, Misread):
        return _reading_advice(mismatch, clip, reference)
    count = abs(mismatch.frames)
    side, cause = ("ahead of", "dropped") if mismatch.frames > 0 else ("behind", "repeated")
    lag = f"{count} frame{'s' * (count != 1)} {side} {reference.name}"
    if mismatch.since:
        return (
            f"{clip.name} starts in step, but by frame {mismatch.since} it is {lag}. Frames were {cause}: "
            "make it again, with FFmpeg's -fps_mode passthrough."
        )
    late = reference if mismatch.frames > 0 else clip
    start, frames = late.told("start", late.source.start + count), clip.told("frames", length - count)
    both = " and ".join(dict.fromkeys([frames, reference.told("frames", length - count)]))
    return f"{clip.name} is {lag}. Set {start}, with {both}."


def misalignment(mismatch: Mismatch, condition: str) -> str | None:
    """Describe how a user's own step has moved the picture. Its other changes may well be meant."""
    if isinstance(mismatch, Flaw) and mismatch.kind == "shift":
        return (
            f"The condition {condition} {mismatch.text.format('its source')}. Metrics count that as damage, "
            "and stripes show it at their edges. Have your step keep the centres of the pixels in place. "
            "NNEDI3, for example, leaves half a pixel unless it is told to correct that."
        )
    if isinstance(mismatch, Offset):
        count, side = abs(mismatch.frames), "ahead of" if mismatch.frames > 0 else "behind"
        return f"The condition {condition} is {count} frame{'s' * (count != 1)} {side} its source."
    return None


def _reading_advice(slip: Misread, clip: Party, reference: Party) -> str:
    kind = f"{slip.value} range" if slip.key == "range" else slip.value.replace("bt", "BT.")
    party = clip if slip.side == "clip" else reference
    mend = party.told(slip.key, slip.value)
    if party is clip:
        return f"{clip.name} matches {reference.name} only when read as {kind}. Set {mend}."
    return (
        f"{clip.name} was made as if {reference.name} were {kind}. If it is, set {mend}. "
        "If not, make it again, and tell the tool how to read its input."
    )
