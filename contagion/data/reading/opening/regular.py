"""The quick way through a text file whose lines are all alike. Any other is left to the careful one in `text`."""

import io

import numpy as np
import pandas as pd

from contagion.data.reading.grid import CellGrid, require_size

_QUOTE, _NEWLINE, _SPACE, _ASCII = b'"'[0], b"\n"[0], b" "[0], 0x7F
_LONGEST_LINE = 100_000


def regular_grid(content: bytes, separator: str) -> CellGrid | None:
    """None unless every line has the same number of cells, and quotation marks only go round whole cells."""
    content = content.replace(b"\r\n", b"\n") if b"\r" in content else content
    if b"\r" in content or separator == " ":
        return None
    text = np.frombuffer(b"".join((b"\n", content, b"\n")), np.uint8)
    quotes, edges = np.flatnonzero(text == _QUOTE), np.flatnonzero((text == ord(separator)) | (text == _NEWLINE))
    if (
        len(quotes) % 2
        or not np.isin(text[quotes + np.resize([-1, 1], len(quotes))], [_QUOTE, _NEWLINE, ord(separator)]).all()
    ):
        return None
    within = np.searchsorted(edges, quotes)
    inside = np.cumsum(np.bincount(within, np.resize([1, -1], len(quotes)), len(edges))) > 0
    if (text[edges[inside]] == _NEWLINE).any():
        return None
    edges = edges[~inside]
    ends = np.flatnonzero(text[edges] == _NEWLINE)
    width = int(ends[1])
    if width < 2 or (np.diff(ends) != width).any() or np.diff(edges[ends]).max() > _LONGEST_LINE:
        return None
    require_size(len(ends) - 1, width)
    frame = pd.read_csv(
        io.BytesIO(content),
        sep=separator,
        header=None,
        dtype=object,
        na_filter=False,
        skip_blank_lines=False,
        encoding_errors="replace",
    )
    cells = frame.to_numpy(copy=True)
    # Only a column in which some cell may begin or end with a space is trimmed.
    blank = np.array(
        [(byte <= _SPACE or byte > _ASCII) and byte not in (_NEWLINE, ord(separator)) for byte in range(256)]
    )
    spaced = np.flatnonzero(blank[text[edges[:-1] + 1]] | blank[text[edges[1:] - 1]])
    quoted = np.searchsorted(edges, quotes[blank[text[quotes - 1]] | blank[text[quotes + 1]]]) - 1
    for column in np.unique(np.append(spaced, quoted) % width):
        cells[:, column] = [cell.strip() for cell in cells[:, column]]
    kept = cells[:, 0].astype(bool)
    kept[~kept] = (cells[~kept] != "").any(axis=1)
    used = np.flatnonzero(kept)
    return CellGrid(cells if kept.all() else cells[used], used + 1, np.full(len(used), width), separator)
