"""Telling a URL from a path, and what may be shown of it."""

from urllib.parse import urlsplit

from genohmm.errors import InputError


def is_url(given: object) -> bool:
    return isinstance(given, str) and given.lower().startswith(("http://", "https://", "s3://"))


def is_s3(given: object) -> bool:
    return isinstance(given, str) and given.lower().startswith("s3://")


def public_name(url: str) -> str:
    """Without the password and query, which may be secret: the name goes into logs and results."""
    if is_s3(url):  # a key may hold any character, so there is no query
        host, slash, key = url[len("s3://") :].partition("/")
        return f"s3://{host.rpartition('@')[2]}{slash}{key}"
    try:
        parts = urlsplit(url)
    except ValueError:
        raise InputError("The URL is malformed. Check the address.") from None
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


def shown(given: object) -> str:
    """A path or a URL, for a message."""
    return public_name(str(given)) if is_url(given) else str(given)


def member(url: str, key: str) -> str:
    """The URL of a file in the folder at `url`, with the folder's query."""
    if is_s3(url):
        return f"{url.rstrip('/')}/{key}"
    parts = urlsplit(url)
    return parts._replace(path=f"{parts.path.rstrip('/')}/{key}", fragment="").geturl()
