"""The arrays that kernels work on. All quantities are SI.

`Model` is fixed through a run and `State` is all that changes. Node and element arrays have spare
rows at the end for cracking; `clock.nodes` and `clock.elements` count the rows in use.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[Any]
Record = Any  # one row of a structured array; its fields read as attributes in compiled code
Records = NDArray[Any]

ELASTIC, RANKINE, VON_MISES, RIGID = range(4)  # laws
FIXED, DISPLACEMENT, VELOCITY, FORCE, PRESSURE, TOGETHER, ABSORBING = range(7)  # kinds of channel

SURFACE = -1  # in `neighbors`: a side on the original surface
FIRST_CRACK = -2  # in `neighbors`: FIRST_CRACK - i is a bank of crack face i

CURVE_POINTS = 41


def _record(**fields: Any) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


MATERIAL = _record(
    law="i4",
    plane_strain="?",
    root_area_band="?",  # band width is the root of the area, not the projected width
    young="f8",
    poisson="f8",
    bulk="f8",  # in-plane bulk modulus
    shear="f8",
    rate_effect="?",
    compressive_strength="f8",  # 0 where compression stays elastic
    crushing_energy="f8",
    rupture_strain="f8",
    fracture_energy="f8",
    # The softening curve: opening in units of G_f / f_t against stress in units of f_t.
    # For steel: plastic strain against the stress gained since first yield.
    curve_opening=("f8", (CURVE_POINTS,)),
    curve_stress=("f8", (CURVE_POINTS,)),
)

NODE = _record(
    parents=("i4", (2,)),  # the node that this one copies (twice), or the two it lies between
    part="i4",
    body="i4",  # rigid body, or -1
    held="u1",  # bit i: motion along axis i is prescribed at some time
    tip="?",  # a crack or a notch ends here
)

ELEMENT = _record(
    mass="f8",  # with what mass scaling has added
    true_mass="f8",
    thickness="f8",
    strength="f8",  # tensile strength or first yield stress
    stiffness="f8",  # largest eigenvalue of the stiffness matrix, N/m
    penalty="f8",  # contact pressure a unit of penetration, Pa/m
    # Rankine
    line="i4",  # the tracked line that crosses it, or 0
    exit_side="i1",  # by which that line leaves
    exit=("f8", (2,)),
    course=("f8", (2,)),  # unit vector along the crack
    width="f8",  # of the crack band
    slant="f8",  # shear over normal strain when the crack opens
    new_share="f8",  # of its band that is new crack, and not beside a notch
    dilatancy="f8",
    band_strength="f8",  # at which it started to soften
    energy_gain="f8",  # on G_f, from the strain rate
    excess="f8",  # its stress then, over that strength
    peak_strain="f8",  # largest strain across the crack so far; 0 until softening starts
    review_strain="f8",  # a failed element asks to be split when it passes this
    damage="f8",
    index="f8",  # failure index, 0 to 1
    driving="f8",  # energy density that damage could release, at the last step
    interlock="f8",  # shear modulus that aggregate gives the crack
    compaction="f8",
    hoop_crack="f8",  # hoop strain taken up by radial cracks
    widest_hoop_crack="f8",
    # von Mises, and crushing
    plastic_strain="f8",
    lateral_strain="f8",  # elastic strain out of the plane, in plane strain
    deviator=("f8", (3,)),  # at the last step
    part="i4",
    released="u1",  # bit i: since the element failed, a crack has cut corner i loose
    softening="?",  # on the falling branch now: neither unloaded nor failed
    scar="?",  # has failed, been passed by its crack and got its stiffness back
    exposed="?",  # has a node on a surface, so takes part in contact
)

# A stretch of a bar.
SEGMENT = _record(
    nodes=("i4", (2,)),
    material="i4",
    bar="i4",
    area="f8",
    length="f8",
    strength="f8",
    stress="f8",
    plastic_strain="f8",  # summed without sign
    permanent_strain="f8",
    # The joint with the next segment; no stiffness where the bar ends or has no diameter.
    joint_stiffness="f8",
    joint_strength="f8",
    rest_angle="f8",
    moment="f8",
    ruptured="?",
)

# Holds a node to the point of an element where it started.
LINK = _record(
    node="i4",
    host="i4",  # -1 where a bar's end hooks round another bar
    hosts=("i4", (3,)),  # the nodes that the weights belong to
    along=("i4", (2,)),  # nodes that give a bar's direction; -1 for a tie
    weights=("f8", (3,)),
    stiffness="f8",
    peak_bond="f8",  # N; infinite for perfect bond
    rib_spacing="f8",
    diameter="f8",
    bond_lost="f8",  # share, to a crack nearby
    slip="f8",
    largest_slip="f8",
    bond="f8",  # forces along and across
    bearing="f8",
)

CRACK = _record(birth="f8", area="f8")

BODY = _record(
    mass="f8",
    inertia="f8",
    lumped_inertia="f8",  # what the nodal masses alone would give
    center=("f8", (2,)),  # at the start
    shift=("f8", (3,)),  # x, y and angle
    velocity=("f8", (3,)),
    spin_before="f8",
    on_axis="?",  # can only move along y
    driven="?",  # all its motion is prescribed all the time, so contact cannot make it ring
    first="i4",  # the body owns nodes first to last - 1
    last="i4",
)

# One component of one support or load.
CHANNEL = _record(
    kind="i4",
    axis="i4",
    value="f8",
    start="f8",
    stop="f8",
    spread="?",  # only the weighted mean of the nodes' motion is prescribed
    smooth="?",  # ease in and out of each segment of the history
    first_point="i4",  # rows of `Loading.curves`
    last_point="i4",
    first="i4",  # rows of `Loading.entries`
    last="i4",
)

# A node of a channel, or for pressure a side from `node` to `other`.
ENTRY = _record(
    node="i4",
    other="i4",
    weight="f8",
    force=("f8", (2,)),
    # On an absorbing edge: the normal, the dashpots along and across it, and the settled reaction.
    normal=("f8", (2,)),
    dashpots=("f8", (2,)),
    preload=("f8", (2,)),
)

# Two elements within Zone of each other.
PAIR = _record(
    a="i4",
    b="i4",
    axis="i2",  # the side (0-2 of a, 3-5 of b) that last separated them
    touching="?",  # the row of `touches` with the same number is valid
    wake="f8",  # they are further apart than Field until their odometers add up to this
)

TOUCH = _record(
    offset="f8",  # overlap that was there from the start and makes no force
    energy="f8",
    shear="f8",  # friction force along the tangent
    weights=("f8", (6,)),  # shape functions of a and b at the centre of the overlap
    friction=("f8", (2,)),  # forces on a
    damping=("f8", (2,)),
)

SETTINGS = _record(
    end_time="f8",
    step_factor="f8",  # share of the stability limit
    fixed_step="f8",  # 0 for automatic
    longest_step="f8",
    cut_frequency="f8",  # squared; no cut may make an element that rings faster
    top_frequency="f8",  # squared; slivers that ring faster are made softer
    smallest_size="f8",
    axisymmetric="?",
    average_volumes="?",
    bulk_viscosity="?",
    gravity=("f8", (2,)),
    gravity_ramp="f8",  # time over which gravity comes on; 0 for at once
    damping="f8",  # 1/s, times mass
    drift_rate="f8",  # 1/s; motion that changes more slowly than this is not damped
    zone="f8",
    field="f8",
    friction="f8",
    tangential_ratio="f8",  # tangential over normal penalty
    contact_damping="f8",  # relaxation time over the time step
)

CLOCK = _record(
    time="f8",
    step="f8",  # the step about to be taken
    last_step="f8",
    stable_step="f8",
    smallest_step="f8",
    steps="i8",
    element_steps="i8",
    nodes="i8",
    elements="i8",
    cracks="i8",
    cuts="i8",
    lines="i8",
    softened_slivers="i8",
    queued="i8",  # rows of `Elements.queue`
    limiting_node="i8",
    inverted="i8",  # an element that has turned inside out, or -1
    last_split="i8",
    split_due="?",
    search_due="?",
    step_due="?",
    crack_area="f8",
    crack_length="f8",
    top_speed="f8",
    penetration="f8",
)

LEDGER = _record(
    external_work="f8",
    strain="f8",
    fracture="f8",
    plastic="f8",
    contact="f8",
    friction="f8",
    damping="f8",
    # Work that the latest forces will do in the first half of the coming step.
    pending_work="f8",
    pending_damping="f8",
)


class Nodes(NamedTuple):
    reference: Floats  # (n, dim) where the material point started
    position: Floats  # (n, dim) at the current time
    velocity: Floats  # (n, dim) half a step ahead
    force: Floats  # (n, dim) everything, reactions included
    mass: Floats  # (n, dim) the diagonal of the mass matrix
    true_mass: Floats  # (n,) without mass scaling; what gravity pulls on
    drift: Floats  # (n, dim) running mean of the velocity
    drag: Floats  # (n, dim) global damping force
    anchor: Floats  # (n, dim) position at the last global search
    swelling: Floats  # (n, 2) scratch for volume averaging: a weighted sum, and the weight
    stiffness: Floats  # (n,) scratch for the stable step
    detail: Records  # (n,) NODE


class Elements(NamedTuple):
    nodes: Integers  # (m, 3) uint32, anticlockwise
    shape: Floats  # (m, 4) gradients of N1 and N2 in the stress-free shape
    volume: Floats  # (m,) weight of the strain energy
    limit: Floats  # (m,) stress at which it leaves the elastic path; -inf once it has
    slow: Integers  # (m,) bool: never takes the vectorised path
    material: Integers  # (m,) uint16
    neighbors: Integers  # (m, 3) int32 across the side from corner i to i + 1
    queue: Integers  # (m,) int32 scratch: elements that are off the elastic path
    detail: Records  # (m,) ELEMENT


class Loading(NamedTuple):
    channels: Records  # CHANNEL
    entries: Records  # ENTRY
    curves: Floats  # (points, 2) time and factor


class Contacts(NamedTuple):
    exposed: Integers  # int32 elements that take part
    odometer: Floats  # (m,) bound on the distance travelled since the last global search
    pairs: Records  # PAIR
    touches: Records  # TOUCH, one for each pair


class Model(NamedTuple):
    materials: Records  # MATERIAL
    settings: Records  # (1,) SETTINGS


class State(NamedTuple):
    nodes: Nodes
    elements: Elements
    cracks: Records  # CRACK
    segments: Records  # SEGMENT; bars' nodes come first among the nodes
    links: Records  # LINK
    bodies: Records  # BODY
    loading: Loading
    contacts: Contacts
    clock: Records  # (1,) CLOCK
    ledger: Records  # (1,) LEDGER
