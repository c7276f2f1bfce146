"""Puts off Python's full garbage collections while a lathe is live.

One holds every thread for as long as it takes to walk all objects, which with a long program in
memory is longer than a board's queue lasts. Young objects are still collected.
"""

import gc
import threading

_NEVER = 2**30
_lock = threading.Lock()
_holders: set[int] = set()
_usual_threshold = gc.get_threshold()[2]


def put_off_collections(holder: object, wanted: bool) -> None:
    """They come back once no holder wants them put off."""
    global _usual_threshold
    with _lock:
        young, middle, old = gc.get_threshold()
        if not _holders:
            _usual_threshold = old
        (_holders.add if wanted else _holders.discard)(id(holder))
        gc.set_threshold(young, middle, _NEVER if _holders else _usual_threshold)
