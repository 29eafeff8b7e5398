"""Workers tell the driver when they have to compile, so that a user knows what the wait is for."""

import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

from distributed import get_worker

from genohmm.progress import say_compiling
from genohmm_kernels.announcing import on_compile


@contextmanager
def listening(client: Any) -> Iterator[str]:
    """On the driver. The topic is this job's own, since a client may serve several."""
    client.subscribe_topic(topic := f"genohmm-{uuid.uuid4().hex}", lambda event: say_compiling())
    try:
        yield topic
    finally:
        with suppress(Exception):  # the connection may be what has failed
            client.unsubscribe_topic(topic)


def telling(topic: str) -> AbstractContextManager[None]:
    """In a task. Without a topic, it runs in the driver itself."""
    if not topic:
        return on_compile(say_compiling)
    worker = get_worker()
    return on_compile(lambda kernel: worker.log_event(topic, kernel))
