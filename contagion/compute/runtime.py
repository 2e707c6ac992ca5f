"""Where work runs and where its results are kept. Neither changes a result."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache

from threadpoolctl import ThreadpoolController

from contagion import settings
from contagion.compute.cache import Cache
from contagion.errors import ContagionError, InputError


@dataclass(frozen=True, kw_only=True)
class Runtime:
    """How an analysis is carried out.

    cache     keeps each quarter's results under a hash of what they depend on
    executor  runs the blocks of networks; by default, one thread for each core
    workers   how many blocks the executor can run at once
    progress  is told `(done, total)` after each block, and can stop the work by raising
    admit     is told once how much work is about to start (see `Job.work`), and can refuse it by raising
    rehearsal is accepted, and has no effect
    """

    cache: Cache | None = None
    executor: Executor | None = None
    workers: int | None = None
    progress: Callable[[int, int], None] | None = None
    admit: Callable[[float], None] | None = None
    rehearsal: bool = False


DEFAULT_RUNTIME = Runtime()


def local_threads() -> Executor:
    """This process's one pool, which all its callers share."""
    return _pool(os.getpid())  # a pool inherited through a fork has no threads, and would hang


@cache
def _pool(_process: int) -> Executor:
    return ThreadPoolExecutor(settings.threads(), thread_name_prefix="contagion")


@contextmanager
def cluster(address: str) -> Iterator[Runtime]:
    """Connect to a Dask cluster for the length of a `with` block. Dask reruns the blocks of a lost worker.

    Parameters
    ----------
    address : str
        The scheduler's, such as "tcp://127.0.0.1:8786".

    Returns
    -------
    Runtime
        To give to any analysis as its `runtime`.

    Examples
    --------
    >>> import contagion
    >>> with contagion.cluster("tcp://127.0.0.1:8786") as runtime:  # doctest: +SKIP
    ...     table = contagion.run(contagion.demo(), runtime=runtime)
    """
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("A cluster needs Dask. In the project's folder, run: pip install '.[cluster]'") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}. Check the address. ({error})") from None
    with client:
        threads = sum(client.nthreads().values())  # type: ignore[no-untyped-call]
        if not threads:
            raise InputError(f"The scheduler at {address} has no workers. Start one with: dask worker {address}")
        executor = client.get_executor(pure=False)  # type: ignore[no-untyped-call]
        try:
            yield Runtime(executor=executor, workers=2 * threads)  # twice keeps them busy while blocks are in transit
        except Exception as error:
            if client.status == "running" and not isinstance(error, CancelledError | KilledWorker):
                raise
            raise ContagionError(
                f"The cluster at {address} lost its scheduler, or one worker after another. Check it and run again."
            ) from error


class _SingleBlas:
    """Holds BLAS to one thread while any block runs: the blocks already use every core."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._restore = ExitStack()
        self._libraries: ThreadpoolController | None = None

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._libraries = self._libraries or ThreadpoolController()
                self._restore.enter_context(self._libraries.limit(limits=1, user_api="blas"))
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._restore.close()


single_blas = _SingleBlas()
