"""The routes of recovery links, and of the link that the server prints. Other sites cannot post to them."""

from flask import Blueprint, Response, request
from werkzeug.exceptions import Forbidden

from contagion.web.guard import identity, recovery

routes = Blueprint("recovery", __name__)


@routes.post("/recovery/link")
def link() -> dict[str, str]:
    return {"path": recovery.link()}


@routes.post("/recovery/check")
def check() -> dict[str, list[str]]:
    return {"names": [dataset.name for dataset in recovery.restorable(request.form.get("key", ""))]}


@routes.post("/recovery/restore")
def restore() -> dict[str, str]:
    return {"dataset": recovery.restore(request.form.get("key", ""), request.form.get("for_uploads") == "yes")[0].id}


@routes.post("/recovery/replace")
def replace() -> dict[str, str]:
    return {"path": recovery.replace()}


@routes.post("/recovery/forget")
def forget() -> dict[str, str]:
    if request.form.get("only") == "restored":
        recovery.forget_restored()
    else:
        recovery.forget()
    return {}


@routes.get(identity.OPERATOR_ROUTE)
def operator() -> Response:
    if not identity.is_operator_key(request.args.get("key", "")):
        raise Forbidden("This is not this server's link. Use the one that contagion serve printed when it started.")
    identity.give_operator_key()
    return Response(status=303, headers={"Location": f"{request.script_root}/"})
