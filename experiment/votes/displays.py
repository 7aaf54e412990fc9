"""What is stored with a session about its display. These records are stored as JSON, key for key."""

from typing import NotRequired, Required, TypedDict


class DisplayFacts(TypedDict):
    """What is known of every display."""

    size: list[int]  # the width and height of the window, in pixels
    refresh_hz: float | None
    renderer: str  # OpenGL's name for the graphics card


class LabDisplay(DisplayFacts, total=False):
    """A window in the lab. Sessions of the first release lack some of the optional keys."""

    screen: Required[list[int]]  # the width and height of the whole screen
    fullscreen: bool
    bits: int
    transfer: str  # what the display was set to: "sdr", "pq" or "hlg"
    opengl: str
    system: str
    hdr_as_sdr: bool
    mismatched: list[str]  # the kinds of stimuli that the display was not set to: "SDR", "PQ" or "HLG"


class CodingLoss(TypedDict):
    psnr_db: float  # the lowest of any stimulus
    largest_error: float  # of any sample, out of 255


class Delivery(TypedDict):
    """How what a browser shows differs from the stimuli."""

    crop: str | None  # the size that they were cropped to
    quality: int  # VP9's quantiser
    loss: CodingLoss | None


class Consent(TypedDict):
    at: str
    text_sha256: str


class WebFacts(Delivery):
    checks: list[str]  # those that the observer has passed
    consent: NotRequired[Consent]


class WebDisplay(DisplayFacts):
    """A browser."""

    ratio: float  # device pixels for one CSS pixel
    browser: str
    web: WebFacts


def describe_delivery(delivery: Delivery) -> str:
    """Complete the sentence "The stimuli were ..."."""
    if loss := delivery["loss"]:
        coding = (
            f"coded with VP9 at quantiser {delivery['quality']} (lowest PSNR of a stimulus "
            f"{loss['psnr_db']:.1f} dB, largest error of a sample {loss['largest_error']:g} of 255)"
        )
    else:
        coding = "coded without loss with VP9"
    return f"cropped to their central {delivery['crop']} pixels and {coding}" if delivery["crop"] else coding
