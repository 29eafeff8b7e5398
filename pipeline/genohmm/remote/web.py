"""http and https, through urllib3."""

import base64
import os
import ssl
import urllib.request
from functools import lru_cache
from urllib.parse import quote, unquote, urljoin, urlsplit

import urllib3

from genohmm.errors import InputError

from . import answer
from .answer import Answer, Unreachable
from .urls import public_name

_MOST_REDIRECTS = 10
_CONNECTIONS = 16  # kept open to a host


def _login(url: str, header: str) -> dict[str, str]:
    if not (parts := urlsplit(url)).username:
        return {}
    login = unquote(f"{parts.username}:{parts.password or ''}").encode()
    return {header: f"Basic {base64.b64encode(login).decode()}"}


@lru_cache(maxsize=4)
def _pool(proxy: str | None, *context: object) -> urllib3.PoolManager:
    """`context` is what else a connection depends on."""
    if not proxy:
        return urllib3.PoolManager(maxsize=_CONNECTIONS)
    proxy = proxy if "://" in proxy else f"http://{proxy}"
    login = _login(proxy, "Proxy-Authorization")
    try:
        return urllib3.ProxyManager(public_name(proxy), proxy_headers=login, maxsize=_CONNECTIONS)
    except ValueError:
        raise InputError(
            f"Cannot use the proxy {public_name(proxy)}. Set http_proxy and https_proxy to "
            "http://HOST:PORT."
        ) from None


def _request(url: str, headers: dict[str, str]) -> urllib3.BaseHTTPResponse:
    parts = urlsplit(url)
    if not parts.hostname or parts.scheme not in ("http", "https"):
        raise ValueError(url)
    is_direct = urllib.request.proxy_bypass(parts.netloc.rpartition("@")[2])
    proxy = None if is_direct else urllib.request.getproxies().get(parts.scheme)
    address = public_name(url) + (f"?{parts.query}" if parts.query else "")
    return _pool(proxy, os.getpid(), os.environ.get("SSL_CERT_FILE")).request(
        "GET",
        quote(address, "%/:=&?~+!$,;'@()*[]|"),
        headers={"User-Agent": "genohmm", **headers},
        timeout=answer.TIMEOUT,
        retries=False,
        redirect=False,
        preload_content=False,
    )


def _cause(error: BaseException, name: str) -> str:
    """From the error at the bottom: urllib3's own texts may quote the URL, query and all."""
    while (deeper := error.__cause__ or error.__context__) is not None:
        error = deeper
    if isinstance(error, ssl.SSLCertVerificationError):
        raise InputError(
            f"{name}: the server's certificate is not trusted ({error.verify_message}). If your "
            "site has its own, set SSL_CERT_FILE."
        ) from None
    if isinstance(error, TimeoutError):
        return "timed out"
    return (error.strerror or str(error)) if isinstance(error, OSError) else "no valid answer"


def get(url: str, headers: dict[str, str]) -> Answer:
    """Redirects are followed here, since each has its own proxy, and none may have the login."""
    name = public_name(url)
    try:
        login = _login(url, "Authorization")
        for _ in range(_MOST_REDIRECTS + 1):
            response = _request(url, headers | login)
            source, reason = public_name(url), response.reason or ""
            found = Answer(response.status, reason, response.headers, source, response)
            if not (location := response.get_redirect_location()):
                return found
            found.close()
            # Headers are decoded as Latin-1, so this gives back the bytes that were sent.
            escaped = quote(location, "%/:=&?~+!$,;'@()*[]|#", encoding="latin-1")
            url, login = urljoin(public_name(url), escaped), {}
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{name}: the URL is malformed. Check the address.") from None
    except urllib3.exceptions.HTTPError as error:
        raise Unreachable(_cause(error, name)) from None
    raise InputError(f"{name}: the server redirects without end. Check the address.")
