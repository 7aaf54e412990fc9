"""What is stored with a browser's session about its picture, and what the report says of that."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from analysis.words import counted

# In this order, as each also names those after it.
_BROWSERS = {"Edg": "Edge", "OPR": "Opera", "Firefox": "Firefox", "Chrome": "Chrome", "Version": "Safari"}


def browser_name(user_agent: str) -> str:
    """With its main version. The rest of the user agent could help to identify someone."""
    for mark, name in _BROWSERS.items():
        if found := re.search(rf"{mark}/([0-9]{{1,4}})", user_agent):
            return f"{name} {found[1]}"
    return "another browser"


def picture_words(facts: Mapping[str, Any]) -> str:
    """From what a session's display holds under "web"."""
    if loss := facts["loss"]:
        coding = (
            f"coded with VP9 at quantiser {facts['quality']} (lowest PSNR of a stimulus "
            f"{loss['psnr_db']:.1f} dB, largest error of a sample {loss['largest_error']:g} of 255)"
        )
    else:
        coding = "coded without loss with VP9"
    return f"cropped to their central {facts['crop']} pixels and {coding}" if facts["crop"] else coding


def web_methods(sessions: Iterable[Mapping[str, Any]]) -> list[str]:
    """Sentences for the report's methods, from `votes.queries.sessions`. Those of the lab are passed over."""
    displays = [(each["observer"], each["display"]) for each in sessions if "web" in each["display"]]
    if not displays:
        return []

    def observers_by(pairs: Iterable[tuple[str, str]]) -> Counter[str]:
        return Counter(words for _, words in dict.fromkeys(pairs))

    browsers = observers_by((name, display["browser"].rstrip(" 0123456789")) for name, display in displays)
    screens = sorted({tuple(display["size"]) for _, display in displays}, key=lambda size: size[0] * size[1])
    sizes = " to ".join(dict.fromkeys(f"{width}x{height}" for width, height in (screens[0], screens[-1])))
    people = len(dict(displays))
    pictures = observers_by((name, picture_words(display["web"])) for name, display in displays)
    checks = set.intersection(*(set(display["web"]["checks"]) for _, display in displays))
    return [
        f"{counted(people, 'observer')} took part in a browser "
        f"({', '.join(f'{name}: {count}' for name, count in browsers.most_common())}), in full screen at "
        f"{sizes} pixels, with one stimulus pixel to one device pixel and 8 bits a colour; their displays, "
        "rooms and viewing distances were not controlled.",
        *(
            f"For {'them' if count == people else f'{count} of them'} the stimuli were {words}."
            for words, count in pictures.items()
        ),
        "Every decoded frame was checked against its digest before it was shown.",
        *(
            [f"All had passed a check of their {' and '.join(sorted(checks, reverse=True))}."]
            if checks
            else []
        ),
    ]
