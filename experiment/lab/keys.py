"""Which of a study's keys a press is, on any keyboard and in any layout."""

from experiment.study.session import KEYS


def _row(first: int, names: str, prefix: str = "") -> dict[int, str]:
    return {code: prefix + name for code, name in enumerate(names, first) if name != " "}


# What a US keyboard has in each place: by the scan codes of Windows and Linux, and by those of macOS.
PC_PLACES = {
    **_row(2, "1234567890"),
    **_row(16, "qwertyuiop"),
    **_row(30, "asdfghjkl"),
    **_row(44, "zxcvbnm"),
    **_row(71, "789 456 1230", "num_"),
}
MAC_PLACES = _row(0, "asdfhgzxcv bqweryt123465 97 80 ou ip lj k    nm")  # its keypad has no other meaning

# What else a key of the keypad stands for, in a study that does not name it.
ALIASES = {f"num_{digit}": [str(digit)] for digit in range(10)} | {
    "num_2": ["2", "down"],
    "num_3": ["3", "pagedown"],
    "num_4": ["4", "left"],
    "num_6": ["6", "right"],
    "num_8": ["8", "up"],
    "num_9": ["9", "pageup"],
    "num_enter": ["return"],
}


def key_name(symbol: str, place: str | None) -> str:
    """The study's name for a key, from pyglet's symbol for it and its position on the keyboard.

    The layout decides where it can, so AZERTY's A is "a". Its "&" is "1", and a Cyrillic "и" is "b".
    """
    name = symbol.lower().lstrip("_")
    name = "return" if name == "enter" else name
    return place if place and (name not in KEYS or place.startswith("num_")) else name
