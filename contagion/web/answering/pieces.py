"""An answer as pieces named by their digests, so that only those that the browser lacks are sent.

A property is one piece. A figure is many: each array of each trace, and the rest of the trace under the name "".
`assets/modules/asking/pieces.mjs` puts them together again.
"""

import hashlib
import json
from collections.abc import Collection, Iterable
from typing import Any

from dash import Output, no_update
from plotly.utils import PlotlyJSONEncoder

_ENCODER = PlotlyJSONEncoder(separators=(",", ":"))


def parcel(status: dict[str, Any], values: Iterable[tuple[Output, Any]], held: Collection[str]) -> str:
    """JSON with the `status`, the `outline` of each component's properties, and the `pieces` that are not `held`."""
    pieces: dict[str, str] = {}

    def piece(value: Any) -> str:
        text = _ENCODER.encode(value)
        digest = hashlib.blake2b(text.encode(), digest_size=8).hexdigest()
        pieces[digest] = text
        return digest

    def trace(whole: dict[str, Any]) -> dict[str, str]:
        arrays = {name: piece(value) for name, value in whole.items() if isinstance(value, list)}
        return arrays | {"": piece({name: value for name, value in whole.items() if name not in arrays})}

    outline: dict[str, dict[str, Any]] = {}
    for output, value in values:
        if value is not no_update:
            name = output.component_property
            outline.setdefault(output.component_id_str(), {})[name] = (
                {"data": list(map(trace, value["data"])), "layout": piece(value["layout"])}
                if name == "figure"
                else piece(value)
            )
    sent = ",".join(f'"{digest}":{text}' for digest, text in pieces.items() if digest not in held)
    return f'{{"status":{json.dumps(status)},"outline":{json.dumps(outline)},"pieces":{{{sent}}}}}'
