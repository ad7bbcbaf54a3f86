"""What a picture shows, whichever library draws it."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

INK = "#1b1b1b"
BAR = "#1f4e9c"
PLAIN_BODY = "#5d7389"  # bodies to which the field does not apply


@dataclass
class Frame:
    caption: str
    points: Array  # (n, 2)
    cells: Array  # (m, 3)
    values: Array  # (m,) NaN where the field does not apply
    lines: Array  # (k, 2) nodes: surfaces and the banks of cracks
    bars: Array  # (s, 2, 2) the ends of each segment


@dataclass
class Style:
    """Fixed through a film."""

    title: str
    label: str  # of the colour bar; empty for none
    colormap: Any  # a matplotlib Colormap
    limits: tuple[float, float]
    window: Array  # (2, 2) low and high corners of what is in view
    width: int  # pixels

    @property
    def size(self) -> tuple[int, int]:
        """Even both ways, as video codecs need."""
        across, up = self.window[1] - self.window[0]
        height = self.width * (min(max(up / across, 0.15), 0.8) + 2 * self.margin)
        return self.width // 2 * 2, int(height) // 2 * 2

    @property
    def margin(self) -> float:
        """Room above for the title and below for the colour bar, as a share of the width."""
        return 0.06
