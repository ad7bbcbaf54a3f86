"""How steel hardens, for solids and for bars.

On first loading its flow stress follows a curve Y(κ). A part of that is back stress, which moves
the elastic range: α = Σ α_k, each with dα_k = (C_k n − γ_k α_k) dp, as Armstrong and Frederick have
it. The rest, Y − Σ A_k, is the radius of the range, where A_k is what α_k would be had all of κ
gone one way. So the curve is kept whatever the back stresses are, and the steel yields early in
reverse. κ grows only as plastic strain leaves the range that it has covered, so loops settle.
"""

from kernels.common.layout import CURVE_POINTS, Floats
from kernels.compiler.jit import inline


@inline
def hardening(x: Floats, y: Floats, plastic_strain: float) -> tuple[float, float]:
    """The stress gained since first yield, and its slope, on the curve of y against x.

    The curve's last slope goes on.
    """
    i = 1
    while i < CURVE_POINTS - 1 and x[i] <= plastic_strain:
        i += 1
    slope = (y[i] - y[i - 1]) / (x[i] - x[i - 1])
    return y[i - 1] + slope * (plastic_strain - x[i - 1]), slope


@inline
def back_stress_gain(modulus: float, rate: float, back: float, flow: float) -> float:
    """For each unit of a plastic strain `flow`, by backward Euler. `back` is along the flow."""
    return (modulus - rate * back) / (1.0 + rate * flow)
