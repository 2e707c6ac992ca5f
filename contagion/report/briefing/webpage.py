"""A briefing as one HTML file, which runs no script and asks for nothing else."""

from importlib.resources import files

from contagion.report.briefing.document import Document, outline, rewritten
from contagion.report.text import printable, unbroken


def webpage(document: Document) -> bytes:
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string((files(__package__) / "briefing.html").read_text("utf-8"))
    return template.render(rewritten(outline(document), lambda text: unbroken(printable(text)))).encode()
