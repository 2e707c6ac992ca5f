"""Briefings read back, by libraries that had no part in writing them."""

import io
import subprocess
from functools import cache
from html.parser import HTMLParser

import openpyxl
import pandas as pd
import pypdf


@cache
def pages(pdf):
    return [page.extract_text() for page in pypdf.PdfReader(io.BytesIO(pdf)).pages]


class Webpage(HTMLParser):
    """`texts` are the runs of text, `tags` the elements with their attributes, and `command` the last `pre`."""

    def __init__(self, content):
        super().__init__()
        self.texts, self.tags, self.command = [], [], ""
        self.feed(content.decode())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if data.strip() and self.lasttag != "style":
            self.texts.append(data)
            if self.lasttag == "pre":
                self.command = data


@cache
def book(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def table(sheet):
    header, *rows = sheet.iter_rows(min_row=5, values_only=True)
    return pd.DataFrame(rows, columns=header)


def settings(workbook):
    return dict(workbook["Settings"].iter_rows(min_row=5, values_only=True))


def squeezed(text):
    """Without white space, which depends on where lines break."""
    return "".join(text.split())


def words(content, kind):
    """All of a briefing's text, squeezed."""
    if kind == "xlsx":
        rows = (row for sheet in book(content) for row in sheet.iter_rows(values_only=True))
        return squeezed("".join(cell for row in rows for cell in row if isinstance(cell, str)))
    return squeezed("".join(pages(content) if kind == "pdf" else Webpage(content).texts))


def printed_command(content, kind):
    if kind == "pdf":
        last = pages(content)[-1]
        return last[last.index("contagion briefing") : last.index("Data hash")]
    return Webpage(content).command if kind == "html" else settings(book(content))["Command"]


def arguments(command):
    """What a real shell passes to `contagion` when the command is pasted into it."""
    script = f"contagion() {{ printf '%s\\0' \"$@\"; }}\n{command}"
    return subprocess.run(["sh", "-c", script], capture_output=True, check=True).stdout.decode().split("\0")[:-1]
