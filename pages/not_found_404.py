"""What an address that is no page shows."""

from dash import html, register_page

from contagion.web.widgets.links import page_link

register_page(__name__, path="/404", title="Page not found · Contagion Lab")

layout = html.Main([html.H1("There is no such page"), html.P(page_link("Go to the overview", "/"))], className="lost")
