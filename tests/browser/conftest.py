from dataclasses import dataclass

import pytest

from contagion.data.store import Store
from tests.browser.reader import Reader, chromium
from tests.panels import odd_panels
from tests.servers import Server, dashboard


@pytest.fixture(scope="session")
def browser():
    with chromium() as started:
        yield started


@dataclass
class Site(Server):
    panels: dict
    keys: dict


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """A server that has the demo and each of `odd_panels`, whose `dataset` parameters are in `keys`."""
    home, panels = tmp_path_factory.mktemp("site") / "home", odd_panels()
    keys = {name: Store(home / "datasets").save(panel, None).id for name, panel in panels.items()}
    with dashboard(home) as server:
        yield Site(**vars(server), panels=panels, keys=keys)


@pytest.fixture(scope="session")
def real_site(tmp_path_factory, real_data):
    """A server that opens on us_fdic, and also has eu_eba_2025q2."""
    files = real_data / "us_fdic.csv", real_data / "eu_eba_2025q2.csv"
    with dashboard(tmp_path_factory.mktemp("real") / "home", *files) as server:
        yield server


@pytest.fixture
def reader_of(browser):
    """Makes readers of a server, and fails the test if any met a console error or a request to another origin."""
    readers = []

    def make(server, **options):
        readers.append(Reader(browser, server.url, **options))
        return readers[-1]

    yield make
    for reader in readers:
        reader.context.close()
    assert [complaint for reader in readers for complaint in reader.complaints] == []
