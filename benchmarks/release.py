"""The `dem` command of this checkout, and that of an earlier release beside it."""

import os
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

from kernels.compiler.cache import cache_root

ROOT = Path(__file__).resolve().parent.parent
RELEASE = "b0c6562"
DEM = sys.executable, "-P", "-m", "dem"


@cache
def installed() -> Path:
    """The release, from this repository's history. It shares this environment's libraries."""
    folder = cache_root() / "releases" / f"{RELEASE}-{sys.implementation.cache_tag}"
    if folder.exists():
        return folder
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        archive, target = Path(scratch, "crackdem.tar"), Path(scratch, "target")
        try:
            export = "git", "archive", "--prefix=crackdem/", "-o", str(archive), RELEASE
            subprocess.run(export, cwd=ROOT, capture_output=True, check=True)
        except (OSError, subprocess.CalledProcessError):
            sys.exit(
                f"This benchmark needs git, and the commit {RELEASE} in the history of {ROOT}. "
                "Use a full clone; in a shallow one, run: git fetch --unshallow"
            )
        pip = sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target"
        subprocess.run([*pip, target, archive], stdout=sys.stderr, check=True)
        target.rename(folder)
    return folder


def environment(package: Path) -> dict[str, str]:
    """In which `DEM` is that of a folder. Its bytecode is kept, as an installed package's is."""
    kept = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    return kept | {"PYTHONPATH": str(package)}
