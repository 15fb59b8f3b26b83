"""Connecting to a Dask cluster."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from typetoken_bayes.cli.terminal import remark
from typetoken_bayes.errors import InputError

_SECONDS_TO_CONNECT = 10


def add_scheduler_argument(add: Callable[..., Any]) -> None:
    add("--scheduler", metavar="ADDRESS", help="fit the samples on the Dask cluster at this address")


@contextmanager
def cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install dask distributed") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    if not address.strip():
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786.")
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"The Dask scheduler at {address!r} does not answer: {cause}") from error
    with client:
        if not client.nthreads():
            remark("Warning", ["The cluster has no workers yet. The run will start when one joins."])
        yield client
