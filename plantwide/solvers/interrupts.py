"""Ctrl-C and its like, kept out of CasADi.

CasADi drops an exception that is raised while it inspects its arguments, and reports one that is raised inside CVODES
as a failure of the equations. So a signal that arrives there waits for `deliver`.
"""

import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from types import FrameType

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGALRM") if hasattr(signal, name)]
_DEAF_MODULES = ("casadi", "plantwide.solvers.kernel")
_waiting: list[Callable[[], object]] = []


@contextmanager
def interrupts_kept() -> Iterator[None]:
    is_main = threading.current_thread() is threading.main_thread()
    handlers = {number: own for number in _SIGNALS if is_main and callable(own := signal.getsignal(number))}

    def handle(number: int, frame: FrameType | None) -> None:
        _waiting.append(partial(handlers[number], number, frame))
        if not any(
            each.f_globals.get("__name__", "").startswith(_DEAF_MODULES) for each, _ in traceback.walk_stack(frame)
        ):
            deliver()

    try:
        for number in handlers:
            signal.signal(number, handle)
        yield
    finally:
        for number, own in handlers.items():
            signal.signal(number, own)
        deliver()


def deliver() -> None:
    """Run the handlers of the signals that wait. Call it between the steps of long work."""
    if _waiting and threading.current_thread() is threading.main_thread():
        due, _waiting[:] = list(_waiting), []
        for handler in due:
            handler()
