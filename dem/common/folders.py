"""The folder that a command writes to, and what its user is told when it cannot be written."""

import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dem.common.errors import InputError

ANOTHER_FOLDER = "Choose another folder with -o."
CLOSE_IT = "If another program has one of its files open, close that."
PATIENCE = 2.0  # s


def replace(source: Path, target: Path, wait: bool = True) -> None:
    """Windows refuses while either is open, as a new file is for a moment in a virus scanner."""
    deadline = time.monotonic() + PATIENCE * wait
    while True:
        try:
            return os.replace(source, target)
        except PermissionError:
            if time.monotonic() >= deadline:
                raise
            time.sleep(0.02)


@contextmanager
def writing_in(folder: Path) -> Iterator[None]:
    """Turn the system's refusal of anything in the block into a plain error about the folder."""
    try:
        yield
    except OSError as error:
        fault = f"cannot be written ({error.strerror or error})"
        held = f" {CLOSE_IT}" * isinstance(error, PermissionError)
        raise InputError(f"{folder}: {fault}. {ANOTHER_FOLDER}{held}") from None


def make_output_folder(folder: Path) -> None:
    """Make it if need be, and prove that it takes a file, before any long work is done."""
    with writing_in(folder):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
