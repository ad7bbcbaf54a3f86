"""What the clock says is due, for the compiled loops and for Python alike."""

from kernels.common.constants import SPLIT_INTERVAL
from kernels.common.layout import Record
from kernels.compiler.jit import also_compiled


@also_compiled
def must_split(clock: Record) -> bool:
    return bool(clock["split_due"] and clock["steps"] >= clock["last_split"] + SPLIT_INTERVAL)
