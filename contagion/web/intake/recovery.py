"""Getting datasets back in another browser: by an owner's recovery link, or by the link that the server prints."""

from flask import Blueprint, Response, jsonify, request
from werkzeug.exceptions import Forbidden

from contagion.data.owners import Visitor, new_token
from contagion.data.store import Dataset
from contagion.errors import InputError
from contagion.web.guard import identity
from contagion.web.guard.identity import owner
from contagion.web.services import services

routes = Blueprint("recovery", __name__)


@routes.post("/recovery/link")
def link() -> dict[str, str]:
    """A post, so that the guard keeps other sites from asking."""
    if not owner().tokens:
        raise InputError("This browser keeps no cookies, so it owns nothing. Allow them for this site, and reload.")
    return {"path": identity.recovery_path(owner().tokens)}


@routes.post("/recovery/check")
def check() -> dict[str, list[str]]:
    """The names of what a link would restore. The page asks before it does, in case the link is somebody else's."""
    return {"names": [dataset.name for dataset in _restorable()[1]]}


@routes.post("/recovery/restore")
def restore() -> Response:
    """Later uploads belong to the link, which so stays good. What the browser had stays its own, and not the link's."""
    tokens, datasets = _restorable()
    return identity.give_tokens(jsonify(dataset=datasets[0].id), (*tokens, *owner().tokens))


@routes.post("/recovery/replace")
def replace() -> Response:
    """Withdraw every earlier recovery link, and with them every other browser's access."""
    token = new_token()
    services().datasets.store.hand_over(owner().hashes, token)
    return identity.give_tokens(jsonify(path=identity.recovery_path([token])), [token])


@routes.get(identity.OPERATOR_ROUTE)
def operator() -> Response:
    if not identity.is_operator_key(request.args.get("key", "")):
        raise Forbidden("This is not this server's link. Use the one that contagion serve printed when it started.")
    return identity.give_operator_key(Response(status=303, headers={"Location": f"{request.script_root}/"}))


def _restorable() -> tuple[tuple[str, ...], list[Dataset]]:
    tokens = identity.parse_tokens(request.form.get("key", ""))
    if not (datasets := [each for each in services().datasets.store.list(Visitor(tokens)) if each.mine]):
        raise InputError(
            "This recovery link restores nothing: it is cut short or has been replaced, or its datasets were deleted. "
            "The operator can make you another, with contagion datasets recover."
        )
    return tokens, datasets
