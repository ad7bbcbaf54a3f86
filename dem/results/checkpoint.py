"""The files from which a run can go on: its order until the first checkpoint, and then that."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from dem.common.errors import InputError
from dem.common.folders import replace
from dem.results import layout
from dem.results.growing import Rows
from dem.results.journal import JournaledFile
from dem.results.snapshot import Array

_CHUNK_BYTES = 1 << 18


@dataclass
class Checkpoint:
    notes: dict[str, Any]  # as JSON
    arrays: dict[str, Array]  # by path; none in an order
    version: int = layout.CHECKPOINT_VERSION


def aside(file: Path) -> Path:
    """Where a file is written until it is whole."""
    return file.with_name(f".{file.name}.part")


def write_whole(file: Path, text: str, wait: bool = True) -> None:
    try:
        aside(file).write_text(text, encoding="utf-8", newline="")
        replace(aside(file), file, wait)
    finally:
        aside(file).unlink(missing_ok=True)


def write_order(folder: Path, notes: dict[str, Any]) -> None:
    write_whole(
        folder / layout.ORDER, json.dumps(notes | {"format_version": layout.CHECKPOINT_VERSION})
    )


def _blocks(array: Any) -> list[slice]:
    rows = 1 + _CHUNK_BYTES * len(array) // max(array.nbytes, 1)
    return [slice(first, first + rows) for first in range(0, len(array), rows)]


def _is_blank(rows: Array) -> bool:
    return not np.ascontiguousarray(rows).view(np.uint8).max(initial=0)


def write_checkpoint(folder: Path, checkpoint: Checkpoint) -> None:
    """The one before stays until this one is whole. Blocks of zeros take no space."""
    file = folder / layout.CHECKPOINT
    text = np.frombuffer(json.dumps(checkpoint.notes).encode(), np.uint8)
    try:
        with JournaledFile(aside(file), file) as store:
            with h5py.File(store, "w", libver="v110", rdcc_nbytes=0) as saved:
                saved.attrs["format_version"] = layout.CHECKPOINT_VERSION
                for name, array in (checkpoint.arrays | {"notes": text}).items():
                    blocks = _blocks(array)
                    dataset = Rows.made(saved, name, array, len(array[blocks[0]]) if blocks else 0)
                    for block in blocks:
                        if not _is_blank(array[block]):
                            dataset.write(block.start, array[block])
                    if len(blocks) > 1:
                        store.commit()  # so that a full disk is found out early
            store.commit()
            store.sync()
        replace(aside(file), file)
    finally:
        aside(file).unlink(missing_ok=True)
    (folder / layout.ORDER).unlink(missing_ok=True)


def _check_version(file: Path, version: int) -> None:
    if version > layout.CHECKPOINT_VERSION:
        found = f"format {version}, and this crackdem reads up to {layout.CHECKPOINT_VERSION}"
        raise InputError(f"{file}: has {found}. Upgrade crackdem.")


def _read_stored(file: Path, blank: Callable[[Any, Any], Array]) -> Checkpoint:
    arrays = {}

    def read(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset):
            arrays[name] = array = blank(item.shape, item.dtype)
            for block in _blocks(array):
                if not _is_blank(rows := item[block]):
                    array[block] = rows

    with h5py.File(file, "r", locking=False) as saved:
        _check_version(file, version := int(saved.attrs["format_version"]))
        saved.visititems(read)
    return Checkpoint(json.loads(arrays.pop("notes").tobytes()), arrays, version)


def damaged(file: Path, error: Exception) -> InputError:
    cure = "Restore it from a copy, or run the scenario again with --force."
    return InputError(f"{file}: is damaged, or not from crackdem ({error}). {cure}")


def latest_file(folder: Path) -> Path:
    for name in (layout.CHECKPOINT, layout.ORDER):
        if (folder / name).is_file():
            return folder / name
    cure = "Name the folder that a run wrote, or run the scenario again."
    raise InputError(f"{folder}: has no {layout.CHECKPOINT} to go on from. {cure}")


def read_checkpoint(file: Path, blank: Callable[[Any, Any], Array] = np.zeros) -> Checkpoint:
    """`blank` makes an array of zeros, from a shape and a type."""
    try:
        if file.name == layout.ORDER:
            notes = json.loads(file.read_text(encoding="utf-8"))
            _check_version(file, notes["format_version"])
            return Checkpoint(notes, {})
        return _read_stored(file, blank)
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise damaged(file, error) from None
