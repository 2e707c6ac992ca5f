"""What a browser can do with recovery links, in a callback or a route. docs/storage.md says who then sees what."""

from contagion.data.owners import Visitor, new_token
from contagion.data.store import Dataset, Store
from contagion.errors import InputError
from contagion.web.datasets import LINK_REPLACED
from contagion.web.guard import identity
from contagion.web.services import services


def link() -> str:
    """The path that restores this browser's datasets elsewhere. Never call it for a GET, which any site can send."""
    identity.drop_revoked(_store())
    if not identity.tokens():
        raise InputError("This browser keeps no cookies, so it owns nothing. Allow them for this site, and reload.")
    return identity.recovery_path(identity.tokens())


def restorable(key: str) -> list[Dataset]:
    """What a link would restore, newest first. `key` is the link's text after "#recover="."""
    if not (datasets := _owned_by(identity.parse_tokens(key))):
        raise InputError(
            "This recovery link restores nothing: it is cut short or has been replaced, or its datasets were deleted. "
            "The operator can make you another, with contagion datasets recover."
        )
    return datasets


def restore(key: str, for_uploads: bool = False) -> list[Dataset]:
    """Let this browser own the link's datasets too. The link opens later uploads here only if `for_uploads`."""
    datasets, given = restorable(key), identity.parse_tokens(key)
    identity.drop_revoked(_store())
    revoked = _store().revoked(given)
    brought, held = [token for token in given if token not in revoked], identity.tokens()
    # A link whose own token is revoked still has some that it restored, and those must not get this browser's uploads.
    adopt = for_uploads and given[-1] not in revoked
    identity.give_tokens([*held, *brought] if adopt else [*brought, *(held or [new_token()])])
    return datasets


def replace() -> str:
    """A new link to all that this browser owns. Every earlier link to any of it stops, and other browsers lose it."""
    link()
    token = new_token()
    _store().hand_over(identity.owner().hashes, token)
    identity.give_tokens([token])
    return identity.recovery_path([token])


def restored() -> list[Dataset]:
    """The datasets that `forget_restored` would take from this browser."""
    return _owned_by(identity.tokens()[:-1])


def forget_restored() -> None:
    """Give up what recovery links brought, and keep what is uploaded here: for leaving a colleague's browser."""
    identity.drop_revoked(_store())
    identity.give_tokens(identity.tokens()[-1:] or [new_token()])


def forget() -> None:
    """Make this a browser that has never been here. Nothing is deleted, and its recovery link still works."""
    identity.give_tokens([new_token()])
    identity.take_operator_key()
    identity.mark_told()


def notice() -> str:
    """Says, once, that a link which this browser held was replaced elsewhere. Otherwise ""."""
    if not identity.has_lost_a_token(_store()):
        return ""
    identity.drop_revoked(_store())
    identity.mark_told()
    return LINK_REPLACED


def _owned_by(tokens: tuple[str, ...]) -> list[Dataset]:
    return [dataset for dataset in _store().list(Visitor(tokens)) if dataset.mine]


def _store() -> Store:
    return services().datasets.store
