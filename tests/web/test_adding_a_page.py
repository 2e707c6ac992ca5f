"""The manual's example of a page is run as it stands."""

import re

from dash import page_registry

from contagion.web.app import create_app
from tests.callbacks import Tab, line
from tests.servers import ROOT
from tests.web import workers


def test_the_manuals_page_is_in_the_menu_and_has_results_and_numbers(monkeypatch):
    (code,) = re.findall(r"### A page.*?```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text(), re.DOTALL)

    def with_the_page(files):
        create_app(files).server.test_client().get("/healthz")  # a page can be registered only once there is an app
        exec(code, page := {"__name__": "history"})
        page_registry["history"]["layout"] = page["layout"]
        return create_app(files)

    monkeypatch.setattr(workers, "create_app", with_the_page)
    try:
        client = workers.worker()
        assert '"History"' in client.get("/_dash-layout").text
        assert '"history-request"' in workers.lay_out(client, "/history", "").text
    finally:
        page_registry.pop("history", None)
    answer = Tab(client).ask("history", {"networks": 5})
    assert line(answer, plot="history-chart") == workers.right_losses(models="cDR")
    assert f"{max(workers.right_losses()):.1%}" in str(answer["history-finding"])
    assert client.get("/numbers/history-chart.csv?networks=5").status_code == 200
