"""The name of a browser, as it is stored with a session."""

import re

# In this order, as each also names those after it.
_BROWSERS = {"Edg": "Edge", "OPR": "Opera", "Firefox": "Firefox", "Chrome": "Chrome", "Version": "Safari"}


def browser_name(user_agent: str) -> str:
    """With its main version. The rest of the user agent could help to identify someone."""
    for mark, name in _BROWSERS.items():
        if found := re.search(rf"{mark}/([0-9]{{1,4}})", user_agent):
            return f"{name} {found[1]}"
    return "another browser"
