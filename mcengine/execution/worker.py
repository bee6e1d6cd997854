"""The worker's side of a cluster run."""

import pickle
import socket
import threading
from typing import Any

from mcengine import version
from mcengine_kernels import random

_STUDIES_KEPT = 4
_loaded: dict[str, Any] = {}
_lock = threading.Lock()


def versions() -> tuple[str, int]:
    return version.__version__, random.STREAM_VERSION


def execute(token: str, payload: bytes, call: bytes) -> Any:
    """Run one task. The shared problem is unpickled once, and keeps its plans between tasks."""
    with _lock:
        if token not in _loaded:
            if len(_loaded) >= _STUDIES_KEPT:
                del _loaded[next(iter(_loaded))]
            try:
                _loaded[token] = pickle.loads(payload)
            except (ImportError, AttributeError) as error:
                raise ImportError(
                    f"A worker on {socket.gethostname()} cannot load the study's model: {error}. "
                    "Install the same packages there as here, or stop that worker."
                ) from None
        shared = _loaded[token]
    function, task = pickle.loads(call)
    return function(shared, task)
