"""The parts of a picture in SVG: scales, ticks, words and tags. Lengths are the screen's pixels."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from typing import Any

from contagion.report.drawing.chart import Axis, Style
from contagion.report.drawing.screen import INK
from contagion.report.text import printable, shortened

_FONT = "Libertinus Serif"  # which typst carries. A style sheet can name another
TEXT = 12.0
LETTER = 0.53 * TEXT  # on the wide side, though a per cent sign takes two
GRID = "#e3e6ea"


@dataclass(frozen=True)
class Scale:
    """Takes values from `low` to `high` to pixels from `start` to `stop`."""

    low: float
    high: float
    start: float
    stop: float

    def __call__(self, value: Any) -> Any:
        return self.start + (value - self.low) * (self.stop - self.start) / (self.high - self.low)


def ticks(described: Axis, low: float, high: float, most: float) -> dict[float, str]:
    """Round values from `low` to `high`, with about `most` steps or fewer between them."""
    least = (high - low) / max(most, 2)
    power = 10 ** math.floor(math.log10(least))
    sizes = (1, 2, 5, 10) if described.whole else (1, 2, 2.5, 5, 10)
    step = next(size * power for size in sizes if size * power >= least)
    steps = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return {index * step: tick_label(described, index * step) for index in steps}


def tick_label(described: Axis, value: float) -> str:
    share = described.kind == "percent"
    figure = f"{abs(value) * (100 if share else 1):,.9f}".rstrip("0").rstrip(".")
    return f"{'−' if value < 0 else ''}{described.prefix}{figure}{'%' if share else described.suffix}"


def fitted(words: str, room: float) -> str:
    return shortened(words, int(room / LETTER))


def stroke(style: Style) -> dict[str, Any]:
    dash = ",".join(map(str, style.dash)) or "none"
    look = {"stroke": style.colour, "stroke_width": style.width, "stroke_dasharray": dash}
    return look | {"stroke_linejoin": "round", "fill": "none"}


def points(across: Iterable[float], down: Iterable[float]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(across, down, strict=True))


def lettering(words: str, x: float, y: float, anchor: str = "middle") -> str:
    return tag("text", escape(printable(words)), x=x, y=y, text_anchor=anchor) if words else ""


def tag(name: str, content: str = "", /, **attributes: Any) -> str:
    written = {key: f"{value:.6g}" if isinstance(value, float) else value for key, value in attributes.items()}
    opening = " ".join([name, *(f'{key.replace("_", "-")}="{value}"' for key, value in written.items())])
    return f"<{opening}>{content}</{name}>"


def svg_of(parts: Iterable[str], width: float, height: float) -> str:
    frame = {"xmlns": "http://www.w3.org/2000/svg", "viewBox": f"0 0 {width} {height}", "width": width}
    return tag("svg", "".join(parts), **frame, height=height, font_family=_FONT, font_size=TEXT, fill=INK)
