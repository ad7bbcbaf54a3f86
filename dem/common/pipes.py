"""The standard input of a helper process."""

import os


def private_input() -> int:
    """Move it to a descriptor of its own, on which a thread may wait.

    On Windows, loading a library asks about the standard input, and hangs while a thread reads it.
    """
    descriptor, nothing = os.dup(0), os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    return descriptor
