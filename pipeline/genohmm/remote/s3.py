"""S3, through botocore, which finds the endpoint and the keys as the `aws` program does."""

import os
import re
import threading
from functools import lru_cache
from typing import Any

from urllib3 import HTTPHeaderDict

from genohmm.errors import InputError
from genohmm.extras import require

from . import answer
from .answer import Answer, Unreachable
from .urls import public_name

CONNECTIONS = 16
_REMEDY = "Check the address, your keys (AWS_PROFILE or AWS_ACCESS_KEY_ID) and AWS_ENDPOINT_URL."
_PARAMETERS = {"Range": "Range", "If-None-Match": "IfNoneMatch"}  # S3 has no If-Range
_CREATING = threading.Lock()


def split(url: str) -> tuple[str, str]:
    """The bucket and the key."""
    bucket, _, key = url[len("s3://") :].partition("/")
    if not re.fullmatch(r"[\w.-]+", bucket, re.ASCII) or not key.strip("/"):
        raise InputError(
            f"{public_name(url)}: the URL is malformed. Write s3://BUCKET/KEY, and give any keys "
            "in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY."
        )
    return bucket, key


@lru_cache(maxsize=1)
def _client(*context: object) -> Any:
    """`context` is what it depends on. Without keys, it can still read a public bucket."""
    from botocore import UNSIGNED, config, session

    options = config.Config(
        connect_timeout=answer.TIMEOUT,
        read_timeout=answer.TIMEOUT,
        max_pool_connections=CONNECTIONS,
        retries={"total_max_attempts": 1},  # callers try again, as they do for any URL
    )
    own = session.Session()
    if own.get_credentials() is None:
        options = options.merge(config.Config(signature_version=UNSIGNED))
    return own.create_client("s3", config=options)


def client(url: str) -> Any:
    errors = require("botocore.exceptions", "An s3:// URL", '".[s3]"')
    settings = sorted(item for item in os.environ.items() if item[0].startswith("AWS_"))
    try:
        with _CREATING:
            return _client(os.getpid(), *settings)
    except (errors.BotoCoreError, errors.ClientError, ValueError) as error:
        raise InputError(f"{public_name(url)}: {error}. {_REMEDY}") from None


def call(url: str, operation: str, **parameters: Any) -> tuple[Answer, dict[str, Any]]:
    """One request to the bucket of `url`: its answer, and what botocore has parsed of it."""
    bucket, method = split(url)[0], getattr(client(url), operation)
    from botocore import exceptions

    try:
        parsed = method(Bucket=bucket, **parameters)
    except exceptions.ClientError as error:
        parsed = error.response
    except (exceptions.ConnectTimeoutError, exceptions.ReadTimeoutError):
        raise Unreachable("timed out") from None
    except (exceptions.ConnectionError, exceptions.HTTPClientError) as error:
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            raise InputError(
                f"{url}: the server's certificate is not trusted. If your site has its own, set "
                "AWS_CA_BUNDLE."
            ) from None
        raise Unreachable(f"no connection to {client(url).meta.endpoint_url}") from None
    except exceptions.BotoCoreError as error:
        raise InputError(f"{url}: {error}. {_REMEDY}") from None
    facts, code = parsed["ResponseMetadata"], parsed.get("Error", {}).get("Code", "")
    if code == "NoSuchBucket":
        raise InputError(f"{url}: there is no bucket {bucket!r}. {_REMEDY}")
    # The stream under botocore's is urllib3's, which is then read like any other.
    body = parsed["Body"]._raw_stream if "Body" in parsed else None
    headers = HTTPHeaderDict(facts["HTTPHeaders"])
    return Answer(facts["HTTPStatusCode"], code, headers, url, body, _REMEDY), parsed


def get(url: str, headers: dict[str, str]) -> Answer:
    given = {name: headers[header] for header, name in _PARAMETERS.items() if header in headers}
    return call(url, "get_object", Key=split(url)[1], **given)[0]
