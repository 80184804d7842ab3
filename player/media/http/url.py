"""Holds a video's URL, and never shows its password or query."""

import re
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Self
from urllib.parse import unquote

_SCHEME = re.compile(r"(?i)https?://")
_PARTS = re.compile(
    r"(?is)(?P<scheme>https?)://(?:(?P<credentials>[^/?#]*)@)?"
    r"(?P<host>[^/?#]*)(?P<path>[^?#]*)(?P<query>\?[^#]*)?"
)
_HOST = re.compile(r"(\[[\w:.%]+\]|[^:\s]+)(:\d{0,5})?")


def is_url(source: object) -> bool:
    return isinstance(source, str) and bool(_SCHEME.match(source))


def without_secrets(text: str) -> str:
    """Gives the text, with the credentials and query taken out of each URL in it."""
    return str(Url(text)) if is_url(text) else re.sub(r"(?i)https?://\S+", lambda m: str(Url(m[0])), text)


@dataclass(frozen=True, repr=False)
class Url:
    """It has the few attributes of a `Path` that messages and track lists use."""

    address: str  # It includes the secrets, and is only for requests.

    def part(self, name: str) -> str:
        """Gives the scheme, credentials, host (with any port), path or query (with its question mark)."""
        parts = _PARTS.match(self.address)
        return parts[name] or "" if parts else ""

    @property
    def valid(self) -> bool:
        """An unescaped /, ? or # in a password would make a part of it look like the host."""
        after_host = self.address.split("/", 2)[2][len(self.part("credentials")) + 1 :]
        ambiguous = self.part("credentials") and "@" in after_host.partition("?")[0]
        return bool(_HOST.fullmatch(self.part("host"))) and not ambiguous

    def __str__(self) -> str:
        if not self.valid:
            return f"{self.part('scheme').lower()}://…"
        return f"{self.part('scheme').lower()}://{self.part('host')}{self.part('path').partition(';')[0]}"

    __repr__ = __fspath__ = __str__

    @property
    def name(self) -> str:
        name = unquote(str(self).rstrip("/").rpartition("/")[2])
        return "".join(letter if letter.isprintable() else " " for letter in name)

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix

    def absolute(self) -> Self:
        return self
