"""A Dask cluster of two worker processes gives the numbers of a local run, to the last bit."""

import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace

import pandas as pd
import pytest

import contagion
from contagion import ContagionError, InputError, Scenario
from tests.stresses import FULL_STRESS
from tests.systems import random_sheets

SCENARIO = Scenario(shock=0.04, networks=600)
# Dask opens a status port even without its dashboard, so that too is kept on loopback and off the usual 8787.
LOOPBACK = "host='127.0.0.1', port=0, dashboard=False, dashboard_address='127.0.0.1:0'"
NODE = """
import asyncio
from distributed import Scheduler, Worker

async def serve():
    async with {node} as node:
        print(node.address, flush=True)
        await node.finished()

asyncio.run(serve())
"""


@pytest.fixture
def start(tmp_path):
    """Start a scheduler or a worker in a process of its own, which prints its address when it is ready."""
    with ExitStack() as stack:

        def start(node):
            command = [sys.executable, "-c", NODE.format(node=node)]
            process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=tmp_path))
            stack.callback(process.kill)
            return process

        yield start


def assert_identical(left, right):
    pd.testing.assert_frame_equal(left, right, check_exact=True)


def killing(process, runtime):
    """`runtime`, but `process` dies while blocks are in flight and most of the work is still to do."""

    def progress(done, total):
        if total / 10 < done < total / 2:
            process.kill()

    return replace(runtime, progress=progress)


def test_a_cluster_from_start_to_finish(start):
    """One test, because starting Dask costs far more than the work."""
    panel = contagion.load(random_sheets(quarters=[f"{year}Q4" for year in range(2001, 2011)]))
    scheduler = start(f"Scheduler({LOOPBACK})")
    address = scheduler.stdout.readline().strip()
    with pytest.raises(InputError, match="has no workers"), contagion.cluster(address):
        pass

    workers = [start(f"Worker({address!r}, nthreads=1, local_directory='.', {LOOPBACK})") for _ in range(2)]
    assert all(worker.stdout.readline() for worker in workers)
    with contagion.cluster(address) as runtime:
        for analysis in (contagion.run, contagion.sweep, contagion.banks):
            assert_identical(analysis(panel, SCENARIO, runtime=runtime), analysis(panel, SCENARIO))

        for analysis in (contagion.stress, contagion.failures, contagion.sweep):
            asked = contagion.demo(), replace(FULL_STRESS, top=12, networks=20)
            assert_identical(analysis(*asked, runtime=runtime), analysis(*asked))

        fresh = replace(SCENARIO, seed=1)
        assert_identical(contagion.run(panel, fresh, runtime=killing(workers[0], runtime)), contagion.run(panel, fresh))
        assert [worker.poll() is None for worker in workers] == [False, True]

    with pytest.raises(ContagionError, match=f"cluster at {address}"), contagion.cluster(address) as runtime:
        contagion.run(panel, SCENARIO, runtime=killing(scheduler, runtime))
