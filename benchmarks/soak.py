"""One worker's memory over ten minutes, while readers keep changing settings."""

from concurrent.futures import ThreadPoolExecutor

from benchmarks.load import READERS, memory_after, read, serving
from benchmarks.subject import Rows, Subject, Unit

_MINUTES = 10


def measure(subject: Subject, _: Unit) -> Rows:
    with serving(subject, workers=1) as server, ThreadPoolExecutor(READERS) as pool:
        readers = [pool.submit(read, subject, server, number, 60 * _MINUTES) for number in range(1, READERS + 1)]
        memory = [memory_after(server, 30) for _ in range(2 * _MINUTES)]
    states = [answer.state for reader in readers for answer in reader.result()]
    answers = states.count("preview") + states.count("final")
    yield f"{READERS} readers on one worker", f"{answers} answers, {states.count('failed')} errors"
    yield "Memory every 30 s, in MB", " ".join(f"{size:.0f}" for size in memory)
    yield "Rise of its peak in the second half", f"{max(memory) - max(memory[:_MINUTES]):.0f} MB"
