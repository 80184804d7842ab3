"""HTTP range requests for one URL: redirects, Basic authentication, keep-alive, and errors in plain words."""

import base64
import http.client
import re
import socket
import ssl
from collections.abc import Generator
from contextlib import suppress
from functools import cache
from urllib.parse import quote, unquote_to_bytes, urljoin

from player.core.errors import InputError, NetworkError
from player.media.http.url import Url, is_url

_MAX_REDIRECTS = 10
_REDIRECTS = (301, 302, 303, 307, 308)
_TEMPORARY = (408, 429, 500, 502, 503, 504)
_CHUNK = 64 << 10
_URL_CHARACTERS = "%/?:@!$&'()*+,;=[]"
_REFUSALS = {
    401: "needs a valid user and password, as in http://user:password@host/film.mkv, or a valid token",
    403: "is forbidden: the user, password or token gives no access to it",
    404: "is not on the server",
    410: "is no longer on the server",
}


@cache
def _tls_context(*certificate_paths: str | None) -> ssl.SSLContext:
    """Loading the certificates is slow. The paths are the cache's key."""
    return ssl.create_default_context()


def _origin(url: Url) -> tuple[str, str]:
    scheme = url.part("scheme").lower()
    return scheme, url.part("host").lower().removesuffix(":443" if scheme == "https" else ":80")


class RangeClient:
    """Several threads may read at once, each on a connection of its own."""

    def __init__(self, url: Url) -> None:
        self.url = url
        self.size: int | None = None  # known after the first response
        self._target = url  # where redirects last led
        self._version: str | None = None
        self._idle: list[tuple[tuple[str, str], http.client.HTTPConnection]] = []

    def read(self, start: int, stop: int, timeout: float) -> Generator[bytes, None, None]:
        """The bytes as they arrive. They end early if the server sends a shorter range than was asked for."""
        try:
            connection, response, origin = self._follow(f"bytes={start}-{stop - 1}", timeout)
            try:
                left = self._checked_length(response, start)
                while left:
                    if not (data := response.read1(min(left, _CHUNK))):
                        raise ConnectionResetError
                    left -= len(data)
                    if not left and not response.read(1):
                        self._idle.append((origin, connection))
                        connection = http.client.HTTPConnection("")  # so that the idle one is not closed
                    yield data
            finally:
                response.close()
                connection.close()
        except (OSError, http.client.HTTPException, ValueError) as error:
            raise self._explained(error) from None  # the library's own message may quote the query

    def close(self) -> None:
        with suppress(IndexError):
            while True:
                self._idle.pop()[1].close()

    def _follow(
        self, wanted: str, timeout: float
    ) -> tuple[http.client.HTTPConnection, http.client.HTTPResponse, tuple[str, str]]:
        target, remembered = self._target, self._target != self.url
        for _ in range(_MAX_REDIRECTS):
            connection, response = self._request(target, wanted, timeout)
            if response.status in _REDIRECTS:
                place = urljoin(str(target), response.getheader("Location", ""))
            elif remembered and response.status in _REFUSALS:  # a signed link has expired
                place, remembered = self.url.address, False
            else:
                self._target = target
                return connection, response, _origin(target)
            response.close()
            connection.close()
            if not is_url(place):
                raise InputError(self.url, "is redirected to an address that is neither HTTP nor HTTPS")
            target = Url(place)
        raise InputError(self.url, f"is redirected more than {_MAX_REDIRECTS} times")

    def _request(
        self, target: Url, wanted: str, timeout: float
    ) -> tuple[http.client.HTTPConnection, http.client.HTTPResponse]:
        if not target.valid:
            raise ValueError
        headers = {"Range": wanted, "User-Agent": "hdrplay"}
        if credentials := target.part("credentials") or self._credentials_for(target):
            pair = unquote_to_bytes(credentials + ":" * (":" not in credentials))
            headers["Authorization"] = f"Basic {base64.b64encode(pair).decode()}"
        path = quote((target.part("path") or "/") + target.part("query"), _URL_CHARACTERS, errors="replace")
        while True:
            idle = self._take_idle(_origin(target))
            connection = idle or self._connect(target)
            try:
                connection.timeout = timeout
                if connection.sock:
                    connection.sock.settimeout(timeout)
                connection.request("GET", path, headers=headers)
                return connection, connection.getresponse()
            except BaseException as error:
                connection.close()
                if not (idle and isinstance(error, ConnectionError | ssl.SSLError)):  # else it had timed out
                    raise

    def _credentials_for(self, target: Url) -> str:
        """Only for the server that they were given for, or that server's move to HTTPS."""
        own, other = _origin(self.url), _origin(target)
        return self.url.part("credentials") if other in (own, ("https", own[1])) else ""

    def _take_idle(self, origin: tuple[str, str]) -> http.client.HTTPConnection | None:
        with suppress(IndexError):
            while True:
                known, connection = self._idle.pop()
                if known == origin:
                    return connection
                connection.close()
        return None

    def _connect(self, target: Url) -> http.client.HTTPConnection:
        scheme, host = _origin(target)
        if scheme == "http":
            return http.client.HTTPConnection(host)
        return http.client.HTTPSConnection(host, context=_tls_context(*ssl.get_default_verify_paths()[:2]))

    def _checked_length(self, response: http.client.HTTPResponse, start: int) -> int:
        status = response.status
        if status == 200 and response.getheader("Content-Type", "").startswith("text/html"):
            raise InputError(self.url, "is a web page; give the address of the video file itself")
        if status == 416 or (status == 200 and response.length == 0):
            raise InputError(self.url, "is empty" if self.size is None else "has changed on the server")
        if status == 200:
            remedy = "download the file, or use the server's link to the original and not to a transcode"
            raise InputError(self.url, f"its server does not support range requests; {remedy}")
        if status != 206:
            cause = f"{_REFUSALS.get(status, 'was refused by the server')} (HTTP {status})"
            raise (NetworkError if status in _TEMPORARY else InputError)(self.url, cause)
        sent = re.fullmatch(r"bytes (\d+)-(\d+)/(\d+)", response.getheader("Content-Range", "").strip())
        if not sent or int(sent[1]) != start or int(sent[2]) < start:
            raise InputError(self.url, "its server answers range requests wrongly, or does not know its size")
        size, version = int(sent[3]), response.getheader("ETag") or response.getheader("Last-Modified")
        if self.size is None:
            self.size, self._version = size, version
        elif size < self.size or (size == self.size and version != self._version):  # a recording may grow
            raise InputError(self.url, "has changed on the server")
        return int(sent[2]) - start + 1

    def _explained(self, error: Exception) -> InputError:
        if isinstance(error, ssl.SSLCertVerificationError):
            reason = error.verify_message.rstrip(".")
            remedy = "to trust your own certificate, name its file in SSL_CERT_FILE"
            return InputError(self.url, f"its server's certificate is not trusted ({reason}); {remedy}")
        if isinstance(error, http.client.InvalidURL | ValueError):
            return InputError(self.url, "is not a valid URL; in a password, write @ / ? # as %40 %2F %3F %23")
        causes: dict[type[Exception] | tuple[type[Exception], ...], str] = {
            TimeoutError: "its server has stopped responding",
            ConnectionRefusedError: "its server refuses the connection; check the host and the port",
            socket.gaierror: "its server's name cannot be found",
            (ConnectionError, http.client.IncompleteRead, ssl.SSLEOFError): "the connection was dropped",
            ssl.SSLError: "no secure connection can be made; the server may want http://",
            http.client.HTTPException: "its server does not answer in HTTP",
        }
        other = f"cannot be reached: {getattr(error, 'strerror', None) or type(error).__name__}"
        return NetworkError(
            self.url, next((c for kind, c in causes.items() if isinstance(error, kind)), other)
        )
