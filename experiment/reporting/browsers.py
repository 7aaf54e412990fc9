"""What the report says of the sessions that took place in a browser."""

from collections import Counter
from collections.abc import Iterable

from analysis.words import counted
from experiment.votes.displays import WebDisplay, describe_close_pairs, describe_delivery
from experiment.votes.queries import Standing
from experiment.votes.sessions import StoredSession


def web_notes(sessions: Iterable[StoredSession]) -> list[str]:
    """Notes for the top of the report, where browsers did not show the stimuli exactly."""
    deliveries = [each.browser["web"] for each in sessions if each.browser]
    altered = dict.fromkeys(describe_delivery(each) for each in deliveries if each["crop"] or each["loss"])
    return [f"In the browser, the stimuli were {words}." for words in altered]


def web_warnings(people: Iterable[Standing], sessions: Iterable[StoredSession]) -> list[str]:
    return [*_flag_warnings(people), *_loss_warnings(sessions)]


def _loss_warnings(sessions: Iterable[StoredSession]) -> list[str]:
    """Warnings where the coding for browsers may have hidden differences between conditions."""
    found = (each.browser["web"].get("close_pairs") for each in sessions if each.browser)
    return list(dict.fromkeys(describe_close_pairs(close) for close in found if close))


def _flag_warnings(people: Iterable[Standing]) -> list[str]:
    """A warning that names the counted observers who voted without watching the clips, if there are any."""
    flagged = [
        f"{each.name} ({counted(each.flagged, 'vote')})" for each in people if each.flagged and each.counts
    ]
    return [
        "Some votes came sooner than their clips could be played, or without the clips being downloaded, so "
        f"they are probably from a script: {', '.join(flagged)}. They count until you remove these observers "
        "with pairlab withdraw."
    ] * bool(flagged)


def web_methods(sessions: Iterable[StoredSession]) -> list[str]:
    """Sentences for the report's methods. Sessions in the lab are passed over."""
    displays = [(each.observer, each.browser) for each in sessions if each.browser]
    if not displays:
        return []

    def observers_by(pairs: Iterable[tuple[str, str]]) -> Counter[str]:
        return Counter(words for _, words in dict.fromkeys(pairs))

    browsers = observers_by((name, display["browser"].rstrip(" 0123456789")) for name, display in displays)
    screens = sorted({tuple(display["size"]) for _, display in displays}, key=lambda size: size[0] * size[1])
    sizes = " to ".join(dict.fromkeys(f"{width}x{height}" for width, height in (screens[0], screens[-1])))
    people = len(dict(displays))
    pictures = observers_by((name, describe_delivery(display["web"])) for name, display in displays)
    checks = set.intersection(*(set(display["web"]["checks"]) for _, display in displays))
    return [
        f"{counted(people, 'observer')} took part in a browser "
        f"({', '.join(f'{name}: {count}' for name, count in browsers.most_common())}), in full screen at "
        f"{sizes} pixels, with one stimulus pixel to one device pixel and 8 bits per colour; their displays, "
        "rooms and viewing distances were not controlled.",
        *(
            f"For {'them' if count == people else f'{count} of them'} the stimuli were {words}."
            for words, count in pictures.items()
        ),
        *_playback_sentences(displays),
        *(
            [f"All had passed a check of their {' and '.join(sorted(checks, reverse=True))}."]
            if checks
            else []
        ),
    ]


def _playback_sentences(displays: list[tuple[str, WebDisplay]]) -> list[str]:
    facts = [(name, display["web"]) for name, display in displays]
    converting = len({name for name, each in facts if each.get("browser_colours")})
    timed = {name: each["late_share"] for name, each in facts if "late_share" in each}
    sentences = ["Every decoded frame was checked against its digest before it was shown."]
    if any("codec" in each for _, each in facts):
        sentences = ["Each browser's decoder was checked on a colour chart."]
    if converting:
        sentences.append(
            f"For {counted(converting, 'observer')} the browser itself converted the video to RGB, "
            "with its own interpolation of chroma."
        )
    if timed:
        sentences.append(
            f"The devices of {counted(len(timed), 'observer')} were timed on the heaviest trial beforehand, "
            f"and showed at most {max(timed.values()):.0%} of its frames late."
        )
    return sentences
