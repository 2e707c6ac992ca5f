from dataclasses import dataclass

import pytest

from contagion.data.store import Store
from tests.browser.reader import WIDE, Reader, chromium
from tests.panels import lending_each_other, odd_panels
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
    """A server that has the demo and some odd panels, whose `dataset` parameters are in `keys`."""
    home, panels = tmp_path_factory.mktemp("site") / "home", odd_panels() | {"tipped": lending_each_other()}
    keys = {name: Store(home / "datasets").save(panel, None).id for name, panel in panels.items()}
    with dashboard(home) as server:
        yield Site(**vars(server), panels=panels, keys=keys)


@pytest.fixture(scope="session")
def real_site(tmp_path_factory, real_data):
    """A server that opens on us_fdic, and also has us_runs."""
    files = real_data / "us_fdic.csv", real_data / "us_runs.csv"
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


@pytest.fixture(scope="session")
def returning_readers():
    """One for each server, by its address."""
    return {}


@pytest.fixture
def reader_at(browser, returning_readers):
    """Like `reader_of`, but every test has the same reader of a server, whose scripts are already loaded.

    A test that alters the page's scripts, or counts on its history, needs `reader_of`.
    """
    lent = {}

    def lend(server):
        lent[server.url] = returning_readers.pop(server.url, None) or Reader(browser, server.url)
        return lent[server.url]

    yield lend
    complaints = []
    for url, reader in lent.items():
        reader.page.unroute_all()
        reader.page.mouse.up()
        reader.page.mouse.move(0, 0)
        reader.page.keyboard.press("Escape")  # closes any dialog
        reader.leave()
        reader.page.set_viewport_size(WIDE)
        reader.page.emulate_media(color_scheme="light")
        complaints += reader.complaints
        reader.complaints.clear()
        returning_readers[url] = reader
    assert complaints == []
