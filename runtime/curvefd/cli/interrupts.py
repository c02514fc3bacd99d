"""Ctrl-C that does not wait for compiled code to return."""

from __future__ import annotations

import os
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

INTERRUPTED = 130
GRACE = 0.3  # seconds for KeyboardInterrupt to end the work in the usual way
writing = threading.Lock()  # held while a file is written, so that an interrupt can still remove its remains


@contextmanager
def prompt_interrupts(farewell: Callable[[], None]) -> Iterator[None]:
    """Python raises KeyboardInterrupt only between calls to C, but wakes a thread at once. That ends the process."""
    is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not is_ours or threading.current_thread() is not threading.main_thread():
        yield
        return
    finished = threading.Event()
    receiver, sender = socket.socketpair()

    def watch() -> None:
        while signals := receiver.recv(64):
            if signal.SIGINT in signals and not finished.wait(GRACE):
                with writing:
                    farewell()
                    os._exit(INTERRUPTED)

    sender.setblocking(False)
    previous = signal.set_wakeup_fd(sender.fileno(), warn_on_full_buffer=False)
    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        signal.set_wakeup_fd(previous)
        sender.close()
        watcher.join()
        receiver.close()
