"""Hold the linear algebra of NumPy and SciPy to one thread while a study runs.

Its own threads would change the last bits of a result from one machine or executor to the next,
and on matrices this small they only get in the way of ours.
"""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache

from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped]

_THREADS_ON_LOADING = "OPENBLAS_NUM_THREADS"


#: The setting belongs to the whole process, so the last study to finish restores it.
_lock, _holders, _restore = threading.Lock(), list[None](), ExitStack()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """A context, or a decorator. It may be nested, and entered from several threads."""
    with _lock:
        if not _holders:
            _restore.enter_context(_held())
        _holders.append(None)
    try:
        yield
    finally:
        with _lock:
            _holders.pop()
            if not _holders:
                _restore.close()


@contextmanager
def _held() -> Iterator[None]:
    """SciPy's wheels have a BLAS of their own, which a study may be the first to load."""
    loaded, given = _libraries(len(sys.modules)), os.environ.get(_THREADS_ON_LOADING)
    os.environ[_THREADS_ON_LOADING] = "1"
    try:
        with loaded.limit(limits=1):
            yield
    finally:
        if given is None:
            os.environ.pop(_THREADS_ON_LOADING, None)
        else:
            os.environ[_THREADS_ON_LOADING] = given
        if (now := _libraries(len(sys.modules))) is not loaded:
            threads = {each["filepath"]: each["num_threads"] for each in loaded.info()}
            usual = max(threads.values(), default=os.cpu_count() or 1)
            for library in now.lib_controllers:
                library.set_num_threads(threads.get(library.filepath, usual))


@lru_cache(1)
def _libraries(_modules: int) -> ThreadpoolController:
    """The search takes a millisecond, so it is made again only when the count of modules grows."""
    return ThreadpoolController().select(user_api="blas")
