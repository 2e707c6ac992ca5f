"""Slows whoever guesses passwords, by making each client's tries take turns. Nobody is ever banned."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from time import monotonic, sleep

from werkzeug.exceptions import TooManyRequests

_FREE_TRIES = 5
_PAUSE_SECONDS = 1.0
_FORGET_SECONDS = 15 * 60
_LONGEST_WAIT_SECONDS = 45
_MOST_WAITING = 60  # each holds one of the server's threads, and those who are signed in need the rest
_MOST_CLIENTS = 10_000


@dataclass(frozen=True)
class _Record:
    wrong: int = 0
    next_turn: float = -math.inf


class Pace:
    """Counts each client's wrong passwords, in this process."""

    def __init__(self) -> None:
        self._records: dict[str, _Record] = {}
        self._waiting = 0
        self._lock = threading.Lock()

    def attempt(self, client: str, is_right: Callable[[], bool]) -> bool:
        """Call `is_right`, and wait for `client`'s turn to answer. A right try waits too, or delay would mean wrong."""
        with self._lock:
            now, record = monotonic(), self._records.get(client, _Record())
            wait = max(0.0, record.next_turn - now)
            if wait > _LONGEST_WAIT_SECONDS or (wait and self._waiting >= _MOST_WAITING):
                raise TooManyRequests(
                    "Many wrong passwords are coming from your address, so this one was not tried. Try again shortly.",
                    retry_after=math.ceil(wait),
                )
            if not (right := is_right()):
                wrong = record.wrong + 1 if now < record.next_turn + _FORGET_SECONDS else 1
                self._remember(client, _Record(wrong, now + wait + (_PAUSE_SECONDS if wrong >= _FREE_TRIES else 0)))
            self._waiting += bool(wait)
        if wait:
            sleep(wait)
            with self._lock:
                self._waiting -= 1
        return right

    def _remember(self, client: str, record: _Record) -> None:
        self._records.pop(client, None)
        self._records[client] = record
        if len(self._records) > _MOST_CLIENTS:
            del self._records[next(iter(self._records))]
