"""Where a command runs the tasks of a long job."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from trimpi.errors import ScenarioError
from trimpi.extras import extra


@contextmanager
def on_a_cluster(address: str) -> Iterator["Executor"]:
    """The Dask cluster with this scheduler."""
    try:
        client = extra("distributed", "dask").Client(address, timeout=10)
    except (OSError, TypeError, ValueError) as error:
        raise ScenarioError(f"--scheduler {address}: {error}") from None
    with client:
        yield client.get_executor(pure=False)
