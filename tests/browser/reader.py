"""A person at the dashboard, in a real browser."""

import shutil
from contextlib import contextmanager
from urllib.parse import parse_qs, urlencode, urlsplit

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

WIDE, NARROW = {"width": 1440, "height": 900}, {"width": 390, "height": 844}

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# Whether plotly has drawn the figure that a card was last given, or the card has none to draw.
_IS_DRAWN = """window.isDrawn = (card) => {
    const plot = card.querySelector('.js-plotly-plot');
    const figure = plot && dash_component_api.getLayout(`${card.dataset.slot}-graph`).props.figure;
    if (card.matches('.if-any:has(> .card-content:empty)')) return true;
    return !!card.querySelector('.problem') || (!!plot?.layout?.meta && plot.data === figure?.data);
}"""
_GO = """address => {
    history.pushState(null, '', address);
    dispatchEvent(new PopStateEvent('popstate'));
    scrollTo(0, 0);
    delete document.body.dataset.state;
}"""


@contextmanager
def chromium():
    """The system's Chromium or Chrome if there is one, else Playwright's."""
    installed = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    expect.set_options(timeout=60_000)  # as long as any other wait, for a busy machine
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=installed, args=[*_QUIET, "--no-first-run", "--disable-gpu"]
        )
        yield browser
        browser.close()


class Reader:
    """One browser profile. `complaints` collects console errors and requests to other origins."""

    def __init__(self, browser, url, viewport=WIDE, **options):
        self.url = url
        self.context = browser.new_context(viewport=viewport, **options)
        self.context.set_default_timeout(60_000)
        self.context.add_init_script(_IS_DRAWN)
        self.page = self.context.new_page()
        self.complaints = []
        self.page.on("console", lambda message: message.type == "error" and self.complaints.append(message.text))
        self.page.on("pageerror", lambda error: self.complaints.append(str(error)))
        self.page.on("request", self._check_origin)

    def _check_origin(self, request):
        if not request.url.startswith((self.url, "data:", "blob:")):
            self.complaints.append(f"A request left the server: {request.url}")

    def open(self, path="/", unfold=True, **query):
        """Only a reader's first page loads the scripts, which is most of what a test costs."""
        address = f"{self.url}{path}?{urlencode(query, doseq=True)}"
        if self.page.url.startswith(self.url):
            self.leave()
            self.page.evaluate(_GO, address)
        else:
            self.page.goto(address)
        return self.settle().unfold() if unfold else self.settle()

    def leave(self):
        """Goes to an address that is no page, so that nothing of the last one remains."""
        self.page.evaluate(_GO, f"{self.url}/nowhere")
        self.page.wait_for_selector("main.lost")

    def on_a_phone(self, color_scheme="light"):
        self.page.set_viewport_size(NARROW)
        self.page.emulate_media(color_scheme=color_scheme)
        return self

    def unfold(self):
        self.page.evaluate("""() => {
            document.querySelectorAll('.fold, .sidebar .part').forEach((fold) => (fold.open = true));
            dispatchEvent(new Event('toggle'));
        }""")
        return self.settle()

    def visit(self, name):
        """Goes to a page by the menu."""
        link = self.page.locator("nav a").filter(has_text=name)
        if not link.is_visible():
            self.page.locator("nav .group", has=self.page.locator("a", has_text=name)).get_by_role("button").click()
        link.click()

    def settle(self, **query):
        """Waits until the link has these parameters, and every callback shows its final answer to it."""
        self.page.wait_for_function(
            """query => ['final', 'failed'].includes(document.body.dataset.state)
                && !!document.querySelector('.page')
                && location.search === '?' + lab.query()
                && Object.entries(query).every(([key, text]) => new URL(location).searchParams.get(key) === text)
                && [...document.querySelectorAll('.card.chart:not(.fold:not([open]) *)')].every(isDrawn)
                && !document.querySelector('[data-dash-is-loading]')""",
            arg={key: None if value is None else str(value) for key, value in query.items()},
            polling=40,  # ms. Asking at every frame would have the browser draw them all.
        )
        return self

    @property
    def query(self):
        return {key: values[-1] for key, values in parse_qs(urlsplit(self.page.url).query).items()}

    def text(self, slot):
        return self.page.locator(f"[data-slot='{slot}']").inner_text().replace("\xa0", " ")

    def traces(self, plot):
        """The named traces that are drawn in a plot."""
        data = self.page.evaluate("id => document.querySelector(`#${id}-card .js-plotly-plot`)?.data ?? []", plot)
        return {trace["name"]: trace for trace in data if "name" in trace}

    def type_in(self, label, text):
        box = self.page.get_by_label(label, exact=True).and_(self.page.locator("input"))
        box.press("ControlOrMeta+a")
        box.press_sequentially(text)
        box.press("Enter")

    def slider(self, name):
        return self.page.get_by_role("slider", name=name)

    def grasp(self, name):
        """Takes hold of a slider, and gives a function that moves it to a share of its length."""
        track = self.page.locator(".mantine-Slider-trackContainer", has=self.slider(name))
        self.slider(name).hover()
        box = track.bounding_box()
        self.page.mouse.down()
        return lambda share: self.page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2)

    def chips(self):
        return [" ".join(text.split()) for text in self.page.locator(".chip").all_inner_texts()]

    def choose(self, label, option):
        self.page.get_by_label(label, exact=True).and_(self.page.locator("input")).click()
        self.page.get_by_role("option", name=option, exact=True).click()

    def download(self, control):
        """Clicks, and gives the file's name and content."""
        with self.page.expect_download() as started:
            control.click()
        return started.value.suggested_filename, started.value.path().read_bytes()

    def serious_violations(self):
        found = Axe().run(self.page).response["violations"]
        return [
            (violation["id"], node["html"][:200])
            for violation in found
            if violation["impact"] in {"serious", "critical"}
            for node in violation["nodes"]
        ]
