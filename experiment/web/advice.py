"""What `pairlab serve` tells the experimenter about the picture and the download that observers will meet."""

from collections.abc import Iterator

from experiment.votes.displays import describe_close_pairs, describe_delivery
from experiment.web.payloads import Payloads

_SPEEDS = 10, 25, 100  # of observers' lines, in Mbit/s
_HOME_SPEED = 25
_TOLERABLE_WAIT = 0.2  # as a share of the session's time
_HEAVY_CLIP = 50  # Mbit/s. A laptop may not decode two such streams in software at once.


def summary_lines(payloads: Payloads) -> list[str]:
    workload = payloads.workload
    trial = max(size for trials in workload.sittings for size in workload.downloads(trials))
    rate = "" if workload.clip_megabits is None else f", and {_figure(workload.clip_megabits)} Mbit/s a clip"
    waits = ", ".join(f"{workload.waiting_minutes(speed):.1f} at {speed} Mbit/s" for speed in _SPEEDS)
    return [
        f"The stimuli are {describe_delivery(payloads.picture)}.",
        f"An observer needs a screen of {payloads.needed}, and downloads about "
        f"{_figure(workload.total_bytes() / 1e6)} MB: up to {_figure(trial / 1e6)} MB a trial{rate}. "
        f"Minutes of waiting for downloads: {waits}.",
    ]


def delivery_warnings(payloads: Payloads) -> Iterator[str]:
    workload, is_video = payloads.workload, "codec" in payloads.picture
    remedy = "Set web.crop, or " + ("raise web.video_qp." if is_video else 'web.delivery = "video".')
    waiting, minutes = workload.waiting_minutes(_HOME_SPEED), sum(map(workload.minutes, workload.sittings))
    if waiting > _TOLERABLE_WAIT * minutes:
        yield (
            f"On a line of {_HOME_SPEED} Mbit/s, waiting adds {waiting:.1f} minutes to a session of "
            f"{minutes:.0f}. {remedy}"
        )
    if not is_video and (workload.clip_megabits or 0) > _HEAVY_CLIP:
        yield (
            f"Many laptops cannot decode clips of {workload.clip_megabits:.0f} Mbit/s in time, and will be "
            f"turned away. {remedy}"
        )
    if close := payloads.picture.get("close_pairs"):
        key = "video_qp" if is_video else "quality"
        yield f"{describe_close_pairs(close)} Lower web.{key}, or deliver a crop without loss."


def _figure(number: float) -> str:
    return f"{max(number, 0.01):,.{2 if number < 10 else 0}f}"
