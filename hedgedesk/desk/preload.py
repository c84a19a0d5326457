"""Imported by the fork server, for its effect: every worker is then born with the models loaded."""

import atexit
import gc
import os

from hedgedesk.desk import process

process.tune()
atexit.register(os._exit, 0)  # it has nothing to save, and holds the command's output open until it ends
gc.disable()
process.warm_up()
gc.freeze()  # or each worker's collector would write to every shared page, and so copy it
gc.enable()
