"""Work for other processes. It is apart from the tests, whose imports would take each of them seconds."""

import logging
import os
import sys
import time
from multiprocessing import parent_process


def square_or_die(number):
    if number == 3 and parent_process():
        os._exit(1)
    return number**2


def square_slowly(number):
    time.sleep(0.05)
    return number**2


def own_process(step):
    step(1, 2)
    return os.getpid()


def square_or_die_sending(number):
    """Dies with half of its result in the pipe."""
    if parent_process():
        frame = sys._getframe()
        while "result_queue" not in frame.f_locals:
            frame = frame.f_back
        (queue := frame.f_locals["result_queue"])._wlock.acquire()
        os.write(queue._writer.fileno(), (1000).to_bytes(4, "big") + b"half")
        os._exit(1)
    return number**2


def compile_something(_):
    logging.getLogger("hedgedesk.models.compiler").info("Compiling %s", "garch", extra={"compiling": True})
    return os.getpid()
