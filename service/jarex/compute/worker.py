"""The program of a worker process: calls come in on standard input, answers leave on standard output."""

import os
import queue
import signal
import sys
import threading

from jarex.compute.calls import perform, receive, send


def _listen(calls: queue.SimpleQueue[bytes]) -> None:
    """The pipe closes however the server ends, so the worker ends with it, even in mid-fit."""
    try:
        while True:
            calls.put(receive(sys.stdin.buffer))
    finally:
        os._exit(0)


def main() -> None:
    # Ctrl-C and service managers signal the whole group, but fits in flight should finish.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    # Whatever a library prints must not end up among the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(calls,), daemon=True).start()
    try:
        while True:
            send(answers, perform(calls.get()))
    finally:
        os._exit(1)


if __name__ == "__main__":
    main()
