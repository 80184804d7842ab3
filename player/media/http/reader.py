"""Gives random access to a file on a server, through a block cache with read-ahead and reconnection."""

import os
import sys
import threading
import time
import weakref
from collections import OrderedDict
from contextlib import closing

from player.core.errors import InputError, NetworkError
from player.media.http.range_requests import BusyError, RangeClient
from player.media.http.url import Url

BLOCK = 64 << 10
CACHE_BYTES = 128 << 20
MAX_READ_AHEAD = 32 << 20
TIMEOUT = 10.0  # Reading fails after so many seconds without a byte. A NAS may have to spin up its disks.

# This is a share of the timeout. A connection that was idle may have died without a word.
_RECONNECT_AFTER = 1 / 3
# So many bytes must come within the timeout. That is 13 kbit/s, at which no video plays.
_LEAST_PROGRESS = 16 << 10
# This is a share of the timeout. With a slower server, round trips cost more than spare bytes do.
_SLOW_ANSWER = 1 / 20
_SLOW_READ_AHEAD = 64  # At least so many blocks are then read ahead.
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 1.0  # So many seconds pass between attempts.
_FAILURE_LASTS = 2.0  # For so many seconds further reads fail at once, so that one outage is waited for once.
_LONGEST_REQUEST = 128  # blocks


class _Progress:
    """Tells a download that has stopped, and one that only trickles, from one that is under way."""

    def __init__(self) -> None:
        self._latest, self._bytes, self._seconds = time.perf_counter(), 0, 0.0

    @property
    def silence(self) -> float:
        return time.perf_counter() - self._latest

    @property
    def trickles(self) -> bool:
        return self._seconds > TIMEOUT

    def add(self, count: int) -> None:
        self._seconds += min(self.silence, TIMEOUT / 2)  # One long wait is not yet a trickle.
        self._latest, self._bytes = time.perf_counter(), self._bytes + count
        if self._bytes >= _LEAST_PROGRESS:
            self._bytes, self._seconds = 0, 0.0


class _RemoteFile:
    """Holds what all the readers of one URL in a process share."""

    def __init__(self, url: Url) -> None:
        self.client = RangeClient(url)
        self.blocks: OrderedDict[int, bytes] = OrderedDict()
        self.changed = threading.Condition()
        self.failure: tuple[float, InputError] | None = None
        weakref.finalize(self, self.client.close)

    def store(self, index: int, data: bytes) -> None:
        with self.changed:
            self.blocks[index] = data
            while len(self.blocks) * BLOCK > CACHE_BYTES:
                self.blocks.popitem(last=False)
            self.changed.notify_all()


_files: weakref.WeakValueDictionary[Url, _RemoteFile] = weakref.WeakValueDictionary()
if sys.platform != "win32":  # A child must not talk on its parent's connections.
    os.register_at_fork(after_in_child=_files.clear)


class HttpReader:
    """Serves one thread. It reads as far ahead as it has just read in order, so a probe fetches little."""

    def __init__(self, url: Url) -> None:
        self._url, self._file = url, _files.setdefault(url, _RemoteFile(url))
        # The current run of sequential reads began at the first, and has reached the second.
        self._run_start = self._block = 0
        self._fetching = self._closed = False
        self._error: InputError | None = None

    @property
    def size(self) -> int:
        if self._file.client.size is None:
            self._wait_for(0)
        return self._file.client.size or 0

    def read_at(self, position: int, count: int) -> bytes:
        """Gives fewer bytes only at the end of the file. Raises `InputError`."""
        stop = min(position + count, self.size)
        if stop <= position:
            return b""
        blocks = b"".join(map(self._wait_for, range(position // BLOCK, (stop - 1) // BLOCK + 1)))
        return blocks[position % BLOCK :][: stop - position]

    def interrupt(self) -> None:
        """Ends any read, and the read-ahead. Any thread may call it."""
        with self._file.changed:
            self._closed = True
            self._file.changed.notify_all()

    close = interrupt

    def _wait_for(self, index: int) -> bytes:
        file = self._file
        with file.changed:
            if not self._block - 1 <= index <= self._block + 16:  # A demuxer skips other streams' packets.
                self._run_start = index
            self._block, self._error = index, None
            while True:
                if self._closed:
                    raise InputError(self._url, "was closed while it was being read")
                failure = file.failure[1] if file.failure and time.perf_counter() < file.failure[0] else None
                if not (self._fetching or self._error or failure) and self._missing():
                    self._fetching = True
                    threading.Thread(target=self._fetch, name="hdrplay-http", daemon=True).start()
                if index in file.blocks:
                    file.blocks.move_to_end(index)
                    return file.blocks[index]
                if error := self._error or failure:
                    raise type(error)(error.path, error.cause)
                file.changed.wait()

    def _missing(self) -> range:
        file, size = self._file, self._file.client.size or 1
        slow = file.client.latency > TIMEOUT * _SLOW_ANSWER
        ahead = min(max(self._block - self._run_start, _SLOW_READ_AHEAD * slow), MAX_READ_AHEAD // BLOCK)
        end = min(self._block + ahead + 1, -(-size // BLOCK))
        first = next((n for n in range(self._block, end) if n not in file.blocks), end)
        if self._closed or first - self._block > ahead * 3 // 4:  # It waits until a request is worth making.
            return range(0)
        last = end if slow else min(end, first + _LONGEST_REQUEST)
        return range(first, next((n for n in range(first, last) if n in file.blocks), last))

    def _fetch(self) -> None:
        file, error = self._file, None
        while True:
            with file.changed:
                if error or not (blocks := self._missing()):
                    self._fetching, self._error = False, error
                    if error:
                        file.failure = time.perf_counter() + _FAILURE_LASTS, error
                    file.changed.notify_all()
                    return
            try:
                self._download(blocks)
            except InputError as failure:
                error = failure.with_traceback(None)

    def _download(self, blocks: range) -> None:
        """Carries on from the byte at which a connection dropped, until the reader moves elsewhere."""
        client, index, held = self._file.client, blocks.start, bytearray()
        progress, pause, patient = _Progress(), _FIRST_PAUSE, client.size is None
        while not self._closed:
            stop = min(blocks.stop * BLOCK, client.size or BLOCK)
            if (start := index * BLOCK + len(held)) >= stop:
                return
            try:
                soon = min(max(TIMEOUT * _RECONNECT_AFTER, 2 * client.latency), TIMEOUT)
                with closing(client.read(start, stop, TIMEOUT if patient else soon)) as chunks:
                    for chunk in chunks:
                        progress.add(len(chunk))
                        if progress.trickles:
                            raise NetworkError(self._url, "its server sends too slowly")
                        pause = _FIRST_PAUSE
                        held += chunk
                        while held and len(held) >= (
                            length := min(BLOCK, (client.size or 0) - index * BLOCK)
                        ):
                            if length <= 0:
                                return
                            self._file.store(index, bytes(held[:length]))
                            del held[:length]
                            index += 1
                        if index < blocks.stop and not self._still_wanted(index, blocks):
                            return
            except NetworkError as error:
                asked_for = error.retry_after if isinstance(error, BusyError) else 0
                answered = client.size is not None or isinstance(error, BusyError)
                if (
                    not answered
                    or progress.trickles
                    or asked_for > TIMEOUT
                    or progress.silence + pause > TIMEOUT
                ):
                    raise
                time.sleep(max(pause, asked_for))
                pause, patient = min(2 * pause, _LONGEST_PAUSE), True

    def _still_wanted(self, index: int, blocks: range) -> bool:
        waiting_elsewhere = self._block not in self._file.blocks and not index <= self._block < blocks.stop
        return not (self._closed or waiting_elsewhere)
