"""The viewing session. Only `display` draws; the rest is plain Python that sees it as a `Screen`."""
