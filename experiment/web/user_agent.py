"""The name of a browser, as it is stored with a session."""

import re

# The order matters, because each browser's user agent also names those after it.
_BROWSERS = {"Edg": "Edge", "OPR": "Opera", "Firefox": "Firefox", "Chrome": "Chrome", "Version": "Safari"}


def browser_name(user_agent: str) -> str:
    """The browser's name and main version.

    The rest of the user agent is dropped, as it could identify someone.
    """
    for mark, name in _BROWSERS.items():
        if found := re.search(rf"{mark}/([0-9]{{1,4}})", user_agent):
            return f"{name} {found[1]}"
    return "another browser"
