"""Makes HTTP range requests for one URL, with redirects, Basic authentication and keep-alive."""

import base64
import http.client
import re
import socket
import ssl
import threading
import time
from collections.abc import Generator
from contextlib import closing, suppress
from email.utils import mktime_tz, parsedate_tz
from functools import cache
from urllib.parse import quote, unquote_to_bytes, urljoin

from player.core.errors import InputError, NetworkError, NoRangesError
from player.media.http.url import Url, is_url

_MAX_REDIRECTS = 10
_REDIRECTS = (301, 302, 303, 307, 308)
_TEMPORARY = (408, 429, 500, 502, 503, 504)
_CHUNK = 64 << 10
# So many bytes are kept from each of two places, to tell a file that has grown from another file.
_SAMPLE = 32 << 10
_URL_CHARACTERS = "%/?:@!$&'()*+,;=[]"
_REFUSALS = {
    401: "needs a valid user and password, as in http://user:password@host/film.mkv, or a valid token",
    403: "is forbidden: the user, password or token gives no access to it",
    404: "is not on the server",
    410: "is no longer on the server",
}


class BusyError(NetworkError):
    """The server has answered that it cannot serve the file just now."""

    retry_after = 0.0  # The server asks for a wait of so many seconds.


def _retry_after(response: http.client.HTTPResponse) -> float:
    value = response.getheader("Retry-After", "").strip()
    with suppress(ValueError, OverflowError):
        return max(mktime_tz(date) - time.time() if (date := parsedate_tz(value)) else float(int(value)), 0)
    return 0


def _location(response: http.client.HTTPResponse) -> str:
    """http.client reads headers as Latin-1, but servers send a name's own bytes, which are mostly UTF-8."""
    raw = response.getheader("Location", "").encode("latin-1")
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return quote(raw, _URL_CHARACTERS + "#")


def _response_within(connection: http.client.HTTPConnection, timeout: float) -> http.client.HTTPResponse:
    """A socket's own timeout starts again with every byte, so headers that trickle in never reach it."""
    sock, expired = connection.sock, threading.Event()

    def expire() -> None:
        expired.set()
        with suppress(OSError):
            # This goes below TLS, which another thread is using.
            socket.socket.shutdown(sock, socket.SHUT_RDWR)

    timer = threading.Timer(timeout, expire)
    timer.daemon = True
    timer.start()
    try:
        return connection.getresponse()
    finally:
        timer.cancel()
        if expired.is_set():
            raise TimeoutError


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
        self.size: int | None = None  # It is known after the first response.
        self._target = url  # Redirects last led here.
        self.latency = 0.0  # The latest answer took so many seconds to begin.
        self._version: str | None = None
        # This is the latest size and version of this same file.
        self._confirmed: tuple[int, str | None] | None = None
        # These are samples of what has been read. The second has its place.
        self._head, self._furthest = b"", (0, b"")
        self._idle: list[tuple[tuple[str, str], http.client.HTTPConnection]] = []

    def read(self, start: int, stop: int, timeout: float) -> Generator[bytes, None, None]:
        """Yields the bytes as they arrive. They end early if the server sends a shorter range."""
        with closing(self._read(start, stop, timeout, confirm=True)) as chunks:
            for data in chunks:
                self._keep_sample(start, data)
                start += len(data)
                yield data

    def read_whole(self, timeout: float) -> Generator[bytes, None, None]:
        """Yields all of a file from a server without ranges. It cannot carry on after a failure."""
        try:
            connection, response, _ = self._follow("bytes=0-", timeout)
            with closing(connection), response:
                with suppress(NoRangesError):
                    self._checked_range(response, 0)
                    raise InputError(self.url, "its server answers range requests only at times")
                while data := response.read1(_CHUNK):
                    yield data
                if response.length:  # So many of the bytes that were promised have not come.
                    raise ConnectionResetError
        except (OSError, http.client.HTTPException, ValueError) as error:
            raise self._explained(error) from None

    def _keep_sample(self, position: int, data: bytes) -> None:
        head, (place, furthest) = self._head, self._furthest
        if position == len(head) < _SAMPLE:
            self._head = (head + data)[:_SAMPLE]
        if (end := position + len(data)) > place + len(furthest):
            kept = (furthest + data if position == place + len(furthest) else data)[-_SAMPLE:]
            self._furthest = end - len(kept), kept

    def _confirm_growth(self, timeout: float) -> None:
        """A recording that has grown and a larger film in its place both have a new size and version."""
        for place, sample in dict.fromkeys([(0, self._head), self._furthest]):
            now = b""
            while len(now) < len(sample):
                now += b"".join(self._read(place + len(now), place + len(sample), timeout, confirm=False))
            if not now.startswith(sample):
                raise InputError(self.url, "has changed on the server")

    def _read(self, start: int, stop: int, timeout: float, confirm: bool) -> Generator[bytes, None, None]:
        try:
            connection, response, origin = self._follow(f"bytes={start}-{stop - 1}", timeout)
            try:
                left, state = self._checked_range(response, start)
                if confirm and state != self._confirmed:
                    self._confirm_growth(timeout)
                    self._confirmed = state
                while left:
                    if not (data := response.read1(min(left, _CHUNK))):
                        raise ConnectionResetError
                    left -= len(data)
                    if not left and not response.read(1):
                        self._idle.append((origin, connection))
                        # This keeps the idle one from being closed.
                        connection = http.client.HTTPConnection("")
                    yield data
            finally:
                response.close()
                connection.close()
        except (OSError, http.client.HTTPException, ValueError) as error:
            self._target = self.url  # The redirect's target may be what has gone.
            raise self._explained(error) from None  # The library's own message may quote the query.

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
                place = urljoin(str(target), _location(response))
            elif (
                remembered and response.status >= 400
            ):  # A signed link has expired; servers differ in the status.
                place, remembered = self.url.address, False
            else:
                self._target = target if response.status < 400 else self.url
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
                asked = time.perf_counter()
                connection.request("GET", path, headers=headers)
                response = _response_within(connection, timeout)
                self.latency = time.perf_counter() - asked
                return connection, response
            except BaseException as error:
                connection.close()
                # The server may just have closed an idle connection.
                if not (idle and isinstance(error, ConnectionError | ssl.SSLError)):
                    raise

    def _credentials_for(self, target: Url) -> str:
        """Gives them only to the server that they were given for, or that server's move to HTTPS."""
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

    def _checked_range(
        self, response: http.client.HTTPResponse, start: int
    ) -> tuple[int, tuple[int, str | None]]:
        """Gives the length of the body, and the file's present size and version."""
        status = response.status
        if status == 200 and response.getheader("Content-Type", "").startswith("text/html"):
            raise InputError(self.url, "is a web page; give the address of the video file itself")
        if status == 416 or (status == 200 and response.length == 0):
            raise InputError(self.url, "is empty" if self.size is None else "has changed on the server")
        if status == 200:
            raise NoRangesError(self.url, "its server has stopped answering range requests")
        if status != 206:
            cause = f"{_REFUSALS.get(status, 'was refused by the server')} (HTTP {status})"
            if status not in _TEMPORARY:
                raise InputError(self.url, cause)
            busy = BusyError(self.url, cause)
            busy.retry_after = _retry_after(response)
            raise busy
        sent = re.fullmatch(r"bytes (\d+)-(\d+)/(\d+)", response.getheader("Content-Range", "").strip())
        if not sent or int(sent[1]) != start or int(sent[2]) < start:
            raise InputError(self.url, "its server answers range requests wrongly, or does not know its size")
        size, version = int(sent[3]), response.getheader("ETag") or response.getheader("Last-Modified")
        if self.size is None:
            self.size, self._version = size, version
        elif size < self.size or (size == self.size and version != self._version):  # A recording may grow.
            raise InputError(self.url, "has changed on the server")
        return int(sent[2]) - start + 1, (size, version)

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
