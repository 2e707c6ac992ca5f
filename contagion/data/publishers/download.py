"""Downloads that are whole or fail with a message: time-outs, retries, proxies, and no API key in any log."""

import json
import logging
import re
import socket
import tempfile
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from time import sleep
from typing import IO, TYPE_CHECKING, Any, Self, TypeVar

from contagion.errors import ContagionError
from contagion.limits import MEGABYTE

if TYPE_CHECKING:
    import httpx

Progress = Callable[[int, int], None]
Content = TypeVar("Content")

ATTEMPTS = 5
TIMEOUT_SECONDS = 60.0
LONGEST_WAIT_SECONDS = 120.0
LARGEST_BYTES = 1_000 * MEGABYTE

_BUSY = {408, 429, 500, 502, 503, 504}
_EXPLAINED = {400, 422}
_LONGEST_EXPLANATION = 400
_API_KEY = re.compile(r"(api_key=)[^&\s\"']+")


class PublisherError(ContagionError):
    """A publisher could not be reached, or its answer cannot be used."""


class TransientError(PublisherError):
    """A failure that another attempt may not meet. Whoever reads an answer raises it for one that stops short."""

    def __init__(self, problem: str, wait: float | None = None) -> None:
        super().__init__(problem)
        self.wait = wait


def no_progress(done: int, total: int) -> None:
    """Progress for a caller who shows none."""


class Stop:
    """Lets another thread end a download at once, even while the publisher sends nothing."""

    def __init__(self) -> None:
        self._requested = False
        self._sockets: list[socket.socket] = []

    @contextmanager
    def covering(self) -> Iterator[None]:
        """The downloads made inside raise `CancelledError` once `request` is called."""
        token = _STOP.set(self)
        try:
            yield
        finally:
            _STOP.reset(token)
            while self._sockets:
                self._sockets.pop().close()

    def request(self) -> None:
        self._requested = True
        for each in self._sockets.copy():
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def check(self) -> None:
        if self._requested:
            raise CancelledError

    def trace(self, event: str, details: Mapping[str, Any]) -> None:
        """For httpx's trace extension. The socket is copied, since TLS takes the original over."""
        if event.endswith(".connect_tcp.complete"):
            self._sockets.append(details["return_value"].get_extra_info("socket").dup())
            if self._requested:
                self.request()


_STOP: ContextVar[Stop | None] = ContextVar("stop", default=None)


def _check_stop() -> None:
    if stop := _STOP.get():
        stop.check()


class Connection:
    """The way to one publisher. `advice` says, by HTTP status, what a user can do about a refusal."""

    def __init__(self, publisher: str, base_url: str, advice: Mapping[int, str]) -> None:
        import httpx

        self._publisher = publisher
        self._advice = advice
        # httpx logs every address that it asks for, and httpcore every header that it gets back.
        for name in ("httpx", "httpcore.http11"):
            logging.getLogger(name).addFilter(_hide_key)
        try:
            self._client = httpx.Client(base_url=base_url, timeout=TIMEOUT_SECONDS, follow_redirects=True)
        except (httpx.InvalidURL, ImportError, OSError, ValueError) as error:
            # The cause is not quoted, because a proxy's address can hold a password.
            raise PublisherError(
                f"Cannot connect to {publisher} ({type(error).__name__}). Check its address, that HTTPS_PROXY and "
                "ALL_PROXY start with http:// or https://, and that SSL_CERT_FILE names a file."
            ) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def get(
        self,
        path: str,
        read: Callable[[IO[bytes]], Content],
        query: Mapping[str, str | int] | None = None,
        progress: Progress = no_progress,
    ) -> Content:
        """What `read` makes of the answer at `path`, which passes through a temporary file and never fills memory."""
        for attempt in range(1, ATTEMPTS + 1):
            _check_stop()
            try:
                with tempfile.TemporaryFile() as file:
                    self._download(path, query, file, progress)
                    file.seek(0)
                    return read(file)
            except TransientError as failure:
                problem, wait = str(failure), 2.0 ** (attempt - 1) if failure.wait is None else failure.wait
            except OSError as error:
                raise PublisherError(f"Cannot keep a download in {tempfile.gettempdir()}: {error.strerror}.") from None
            _check_stop()
            if wait > LONGEST_WAIT_SECONDS:
                raise self._failure(path, f"{problem} It asks for a pause of {wait / 60:,.0f} minutes: try again then.")
            if attempt < ATTEMPTS:
                sleep(wait)
        raise self._failure(path, f"{problem} Gave up after {ATTEMPTS} attempts.")

    def _download(self, path: str, query: Mapping[str, str | int] | None, file: IO[bytes], progress: Progress) -> None:
        import httpx

        failure: PublisherError
        extensions = {"trace": stop.trace} if (stop := _STOP.get()) else {}
        try:
            with self._client.stream("GET", path, params=query, extensions=extensions) as answer:
                self._require_success(path, answer)
                length = int(answer.headers.get("Content-Length", 0))
                for chunk in answer.iter_bytes():
                    file.write(chunk)
                    if file.tell() > LARGEST_BYTES:
                        raise self._failure(path, f"The answer is over the limit of {LARGEST_BYTES // MEGABYTE:,} MB.")
                    if length:
                        progress(answer.num_bytes_downloaded, length)
                return
        except httpx.TimeoutException:
            failure = TransientError(f"No answer came within {TIMEOUT_SECONDS:g} s.")
        except (httpx.ConnectError, httpx.ProxyError) as error:
            failure = TransientError(
                f"There is no connection ({_without_key(str(error))}). Behind a proxy, set HTTPS_PROXY."
            )
        except (httpx.NetworkError, httpx.RemoteProtocolError, httpx.DecodingError):
            failure = TransientError("The answer was cut short.")
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            failure = self._failure(path, f"The address is not usable: {_without_key(str(error))}")
        # Raised out here so that httpx's error, which holds the request and its key, is not chained to it.
        raise failure

    def _require_success(self, path: str, answer: "httpx.Response") -> None:
        status = answer.status_code
        if status == 200:
            return
        parts = (f"The server answered HTTP {status}.", _explanation(answer), self._advice.get(status, ""))
        problem = " ".join(filter(None, parts))
        if status in _BUSY:
            raise TransientError(problem, _seconds_until(answer.headers.get("Retry-After", "")))
        raise self._failure(path, problem)

    def _failure(self, path: str, problem: str) -> PublisherError:
        host = self._client.base_url.netloc.decode()
        return PublisherError(f"Could not download {path} from {self._publisher} ({host}). {problem}")


def _explanation(answer: "httpx.Response") -> str:
    """What a service says is wrong with a request, under `errors[].detail`, in printable text and without the key."""
    if answer.status_code not in _EXPLAINED:
        return ""
    body = bytearray()
    for chunk in answer.iter_bytes():
        body += chunk
        if len(body) > MEGABYTE:
            return ""
    try:
        text = "; ".join(error["detail"] for error in json.loads(body)["errors"])
    except (ValueError, KeyError, TypeError, RecursionError):
        return ""
    if key := answer.request.url.params.get("api_key"):
        text = text.replace(key, "hidden")
    text = "".join(filter(str.isprintable, " ".join(_without_key(text).split())))
    return f'It says: "{text[:_LONGEST_EXPLANATION]}".' if text else ""


def _seconds_until(retry_after: str) -> float | None:
    """A Retry-After header, which is either seconds or a date, as seconds from now."""
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        moment = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return None
    return max(0.0, (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds())


def _without_key(text: str) -> str:
    return _API_KEY.sub(r"\1hidden", text)


def _hide_key(record: logging.LogRecord) -> bool:
    record.msg, record.args = _without_key(record.getMessage()), ()
    return True
