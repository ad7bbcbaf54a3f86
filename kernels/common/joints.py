"""The records of what joins two points of a model, and of the vibrations that are damped."""

from kernels.common.instruments import record

# Kinds of joint. A drift only watches. A carrier moves the node of a brace with a part.
PIN, FRICTION, VISCOUS, DRIFT, CARRIER = range(5)

# Each of its two ends is a point of an element. One on the ground has no host and no weights.
JOINT = {
    d: record(
        kind="i4",
        reading="i4",  # its row of `Instruments.readings`; -1 for a carrier
        ground_reading="i4",  # the row of the ground's reaction,
        grounded="f8",  # and what of `force` adds to that: ±1, or 0
        segment="i4",  # a carrier's brace, whose node is its first end
        hosts=("i4", (2,)),
        nodes=("i4", (2, d + 1)),
        weights=("f8", (2, d + 1)),
        points=("f8", (2, d)),  # where they started
        stiffness="f8",
        resistance="f8",  # a damper's slip force, or its force at 1 m/s
        exponent="f8",
        per_height=("f8", (d,)),  # a drift for a unit of sway along each axis
        stroke="f8",  # a damper's gain of length
        dissipated="f8",
        force=("f8", (d,)),  # on its first end
        value=("f8", (d,)),  # what is read: a pin's force, a damper's tension, or the drift
    )
    for d in (2, 3)
}
