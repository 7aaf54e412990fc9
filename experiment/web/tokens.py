"""Links and tokens.

Each is a name with its signature, so a false one is refused without reading the votes.
"""

import hmac
import secrets
from dataclasses import dataclass
from pathlib import Path

from processing.errors import InputError
from stimuli.files import atomic

OPEN = "open"  # the name in the link that anyone may use
_KEY_BYTES = 32


@dataclass(frozen=True)
class Tokens:
    key: bytes
    invitations: int | None = None  # with these, there is no open link

    def links(self) -> dict[str, str]:
        """The last part of each link, by name."""
        names = [_invited(number + 1) for number in range(self.invitations or 0)] or [OPEN]
        return {name: self._signed(name) for name in names}

    def own(self, token: str) -> str:
        """The observer's token.

        An invitation is its own token, and each visitor of the open link gets a new one.
        """
        return self.fresh() if self.name_in(token) == OPEN else token

    def fresh(self) -> str:
        return self._signed(f"web-{secrets.token_hex(6)}")

    def name_in(self, token: str) -> str | None:
        """The name that a token carries, or None if the token is not valid."""
        name = token.rpartition("-")[0]
        if not token.isascii() or not hmac.compare_digest(token, self._signed(name)):
            return None
        kind, _, number = name.partition("-")
        if kind == "invited":
            return name if int(number) <= (self.invitations or 0) else None
        return None if self.invitations else name

    def signature(self, text: str) -> str:
        return hmac.digest(self.key, text.encode(), "sha256")[:16].hex()

    def _signed(self, name: str) -> str:
        return f"{name}-{self.signature(name)}"


def _invited(number: int) -> str:
    return f"invited-{number:03}"


def load_key(path: Path) -> bytes:
    """Load the signing key, or make it on first use. It is kept so that links still work after a restart."""
    if not path.exists():
        with atomic(path) as partial:
            partial.touch(0o600)
            partial.write_bytes(secrets.token_bytes(_KEY_BYTES))
    key = path.read_bytes()
    if len(key) != _KEY_BYTES:
        raise InputError(
            f"{path}: it is damaged. Restore a copy, or delete it, after which no earlier link works."
        )
    return key
