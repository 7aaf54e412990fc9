"""What is stored with a session about its display. These records are stored as JSON, key for key."""

from typing import Literal, NotRequired, Required, TypedDict

SMALL_LOSS_DB = 10  # A coding error is small if it is this far below the difference between two conditions.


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


class ClosePairs(TypedDict):
    """The pairs of conditions beside whose difference the coding error is not small, and the worst one."""

    count: int
    total: int  # all pairs within contents
    content: str
    conditions: list[str]
    difference_db: float  # the PSNR between the two, in R'G'B'
    loss_db: float  # the lower PSNR of their streams, in R'G'B'


class Delivery(TypedDict):
    """How what a browser shows differs from the stimuli."""

    crop: str | None  # the size that they were cropped to
    quality: int  # the quantiser
    loss: CodingLoss | None
    codec: NotRequired[Literal["h264"]]  # Without it, the codec is VP9.
    close_pairs: NotRequired[ClosePairs]


class Consent(TypedDict):
    at: str
    text_sha256: str


class WebFacts(Delivery):
    checks: list[str]  # those that the observer has passed
    consent: NotRequired[Consent]
    late_share: NotRequired[float]  # of the frames, when the device was timed on the heaviest trial
    browser_colours: NotRequired[bool]  # The browser, and not the page, converted the video to RGB.


class WebDisplay(DisplayFacts):
    """A browser."""

    ratio: float  # device pixels for one CSS pixel
    browser: str
    web: WebFacts


def describe_delivery(delivery: Delivery) -> str:
    """Complete the sentence "The stimuli were ..."."""
    is_video = "codec" in delivery
    coding = f"coded with {'H.264 in 8-bit 4:2:0' if is_video else 'VP9'} at quantiser {delivery['quality']}"
    if loss := delivery["loss"]:
        coding += (
            f" (lowest PSNR of a stimulus {loss['psnr_db']:.1f} dB, "
            f"largest error of a sample {loss['largest_error']:g} of 255)"
        )
    elif not is_video:
        coding = "coded without loss with VP9"
    return f"cropped to their central {delivery['crop']} pixels and {coding}" if delivery["crop"] else coding


def describe_close_pairs(close: ClosePairs) -> str:
    first, second = close["conditions"]
    return (
        "The error of coding for browsers is not small beside the difference between the conditions in "
        f"{close['count']} of {close['total']} pairs, so it may hide or change those differences. At worst, "
        f"'{first}' and '{second}' of '{close['content']}' differ by a PSNR of "
        f"{close['difference_db']:.1f} dB, and their coding has a PSNR of {close['loss_db']:.1f} dB. Both "
        f"are in RGB, and the second should be at least {SMALL_LOSS_DB} dB above the first."
    )
