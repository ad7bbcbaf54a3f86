"""The arrays that kernels work on. All quantities are SI.

`Model` is fixed through a run and `State` is all that changes. Node and element arrays have spare
rows at the end for cracking; `clock.nodes` and `clock.elements` count the rows in use.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kernels.common.arrays import SURFACE as SURFACE
from kernels.common.arrays import Floats, Integers
from kernels.common.constants import SETTABLE
from kernels.common.instruments import Instruments, record
from kernels.common.powder import Powder
from kernels.compiler.bundle import Bundle
from kernels.compiler.plugins import Entries

Record = Any  # one row of a structured array; its fields read as attributes in compiled code
Records = NDArray[Any]

# Kinds of channel.
FIXED, DISPLACEMENT, VELOCITY, FORCE, PRESSURE, TOGETHER, ABSORBING, SPRING = range(8)
FREE_STRAIN, TEMPERATURE = 8, 9  # these have no entries

FIRST_CRACK = -2  # in `neighbors`: FIRST_CRACK - i is a bank of crack face i

# In `exposure`: whether an element takes part in contact, and whether its pairs are still good.
HIDDEN, EXPOSED, TRAVELLED, REMESHED = range(4)

# The phases whose time a profile shows.
PHASES = (
    "elements",
    "softening",
    "bars",
    "local_search",
    "contact",
    "motion",
    "splitting",
    "global_search",
    "powder",
)
ELEMENTS, SOFTENING, BARS, LOCAL_SEARCH, CONTACT, MOTION, SPLITTING, GLOBAL_SEARCH = range(8)
POWDER = 8

# In `clock.met`: the limits of the method that a run has come up against.
LIMITS = 10
(
    SHEETS_FULL,  # only in checkpoints up to format 10
    RIM_FULL,
    ENDLESS_LINE,
    FLAW_UNSETTLED,
    RATE_TOO_HIGH,
    BAR_RATE_TOO_HIGH,
    FLOW_ENDED,
    LAW_WEAKENED,
    OPENING_LOST,
    BAR_TOO_NEAR,
) = range(LIMITS)

CURVE_POINTS = 41
BACK_STRESSES = 2


def _records(
    common: Callable[[int], dict[str, Any]], plane: Any = (), solid: Any = ()
) -> dict[int, np.dtype[Any]]:
    """A record for each dimension of space."""
    return {2: record(**common(2), **dict(plane)), 3: record(**common(3), **dict(solid))}


# What elements, cracks and bars need of a material. Its law's own values are in `Model.properties`.
MATERIAL = record(
    rigid="?",
    plane_strain="?",  # or solid: anything but plane stress
    averaged="?",  # its change of volume is, because it flows at constant volume
    own_stress="?",  # its law gives stress and energy, in place of Hooke's
    always_slow="?",
    quick_rings="?",  # though slow, its rings take the elastic path while they are just elastic
    rests="?",  # its history changes only as its strain does, so `REST` applies
    fixed_strength="?",  # its law knows nothing of `FLOW.stronger`
    first_property="i8",
    young="f8",
    compliance="f8",  # 1 / E
    poisson="f8",
    bulk="f8",  # in the plane, for a plane model
    shear="f8",
    solid_bulk="f8",
    shared_bulk="f8",  # the part of that which acts on the mean change of volume round a node
    wave_modulus="f8",  # stress over strain when nothing moves sideways
    stiffening="f8",  # its greatest stiffness over the elastic one
    torn="i4",  # the material that an element takes while it tears,
    whole="i4",  # and when it heals
    anchoring="i4",  # the elastic one that it takes round a tendon's anchor; 0 for none
    expansion="f8",  # 1/K
    creep="f8",
    smoothing="f8",  # the length over which its law wants to know its surroundings; 0 for none
    crush_zone="f8",  # and the longest zone that crushes as one
    # Its cracks.
    cracks="?",
    smeared="?",  # as damage, and not as jumps
    root_area_band="?",  # band width is the root of the area, not the projected width
    rate_effect="?",
    root_strength="f8",  # √f_c, for dowels
    aggregate_size="f8",  # these four are 0 where nothing interlocks
    interlock="f8",  # Pa
    most_interlock="f8",
    interlock_opening="f8",  # at which it has faded to a half
    crack_friction="f8",
    fracture_energy="f8",
    curve_opening=("f8", (CURVE_POINTS,)),  # in units of G_f / f_t
    curve_stress=("f8", (CURVE_POINTS,)),  # in units of f_t
    # Its powder.
    ground="i4",  # the material that an element takes as a grain; 0 if it never does
    crushing_strength="f8",
    surface=("f8", (4,)),  # A, B, C and D of its strength
    rubble_friction="f8",
    compaction_start="f8",  # Pa
    compaction_slope="f8",
    porosity="f8",
    compaction_slot="i8",  # of the law's history
    # As a bar.
    bar_rate_effect="?",
    rupture_strain="f8",
    hardening_strain=("f8", (CURVE_POINTS,)),  # plastic
    hardening_stress=("f8", (CURVE_POINTS,)),  # gained since first yield
    back_moduli=("f8", (BACK_STRESSES,)),  # C and γ of `materials/hardening.py`
    back_rates=("f8", (BACK_STRESSES,)),
)

# The columns of `Model.laws`: a law's compiled routines. It may have none of them.
SCREEN, UPDATE, STRESS = range(3)

NODE = _records(
    lambda d: dict(
        parents=("i4", (2,)),  # the node that this one copies (twice), or the two it lies between
        part="i4",
        body="i4",  # rigid body, or -1
        held="u1",  # bit i: motion along axis i is prescribed at some time
        seam="i1",  # from UNCRACKED to PARTED
        pinned="?",  # it may not be moved onto a crack, since a load, a gauge or a flaw is here
        needed="?",  # by a support, a load or a flaw, so that its elements are never ground
        ground="?",  # it is a grain's
        added="f8",  # kg of its mass that come from no element
    ),
    plane=dict(
        tip="?",  # a crack or a notch ends here
        aligned="?",  # it lies on the line of a crack that has failed
        glued="?",  # tied to a material that cannot crack
    ),
    solid=dict(
        facing=("f4", (3,)),  # the normal of the last sheet that passed by, if any has
        root=("f4", (3,)),  # at a notch's front or an inner edge: the way into the material
    ),
)

# Besides its law's history, an element has several records. Each stays all zero, and so takes no
# memory, until it is needed. This one has the crack that is tracked through it, and then the state
# of its leading jump or of its smeared band.
ELEMENT = _records(
    lambda d: dict(
        peak_strain="f8",  # largest strain across the crack so far; 0 until softening starts
        index="f8",  # failure index, 0 to 1
        damage="f8",  # of a smeared band
        driving="f8",  # energy density that damage could release, at the last step
        band_strength="f8",  # at which it started to soften
        reach="f8",  # the strain of an opening of G_f / f_t
        new_share="f8",  # of its band that is new crack, and not beside a notch
        dilatancy="f8",
        slant="f8",  # shear over normal strain when the crack opens
        width="f8",  # of the band
        floor="f4",  # share of its principal strain that counts as opening in any case
        excess="f4",  # its stress when it started, over its strength
        review_strain="f4",  # a failed element asks to be split when it passes this
        piece="i1",  # of the softening curve, that it has reached
        apart="i1",  # the corners, as bits, that the tracked crack parts from the others
        jumps="i1",  # how many it has,
        lead="i1",  # and which is the furthest to failure
        softening="?",  # on the falling branch now: neither unloaded nor failed
        scar="?",  # has failed, been passed by its crack and got its stiffness back
        loose="?",  # on a loose piece, so that its band is no crack's width
    ),
    plane=dict(
        released="u1",  # bit i: since the element failed, a crack has cut corner i loose
        course=("f8", (2,)),  # unit vector along the crack
    ),
    solid=dict(
        # Sets of corners, as bits.
        beyond="i1",  # across the tracked crack from the element's centre; none if not on one
        foreign="i1",  # that a failed element has given up to the other bank
        mark="i1",  # that its first jump is to have
        normal=("f4", (3,)),  # of the crack
        lean=("f4", (3,)),  # `slant` as a vector
    ),
)

# What any law's flow leaves behind, and what happens out of the plane.
FLOW = _records(
    lambda d: dict(
        plastic_strain="f8",
        tear="f8",  # ductile damage, 0 to 1
        swelling="f8",  # elastic change of volume, where that is averaged
        stronger="f8",  # its strengths' gain, less 1, that makes up for a loss of stiffness
        crushing="f8",  # plastic strain since the peak of compression
        zone="f8",  # the integral of that along its line of thrust, over its own,
        measured="f8",  # when its own was this
        thrust=("f4", (d,)),  # the direction of that line
        worn="f8",  # share of its strengths that crushing has taken
        parted="f8",  # its share of the opening of the crack faces beside it, as a strain
        cracking="f8",  # that of all its cracks, up to when its surroundings began to crush
        confined="f8",  # in plane stress: the pressure out of the plane, over the least in it
        pressure="f8",
        # Means over its surroundings, and how far its pressure is above theirs.
        crushing_around="f8",
        cracking_around="f8",
        excess_pressure="f8",
        flowed="?",  # its stress-free shape has changed
        imposing="u4",  # the loads, as bits, that give it
        free_strain="f8",  # this, by shrinkage and temperature
        grain="i4",  # 1 + its row of `Powder.grains`, or 0
    ),
    plane=dict(
        lateral_strain="f8",  # elastic strain out of the plane, in plane strain
        hoop_crack="f8",  # hoop strain taken up by radial cracks
        widest_hoop_crack="f8",
        hoop_gain="f8",  # of f_t, less 1, by the rate at which they started
        hoop_change="f8",  # what they took up in this step
    ),
    solid=dict(size="f8"),  # kept once it is needed, and by the halves of one that is divided
)

# Lets an element with a history take the elastic path, while its force stays near a mark.
REST = _records(
    lambda d: dict(
        cohesion="f8",  # energy that its cracks store
        step="i8",  # in which it was last awake
        corners=("f4", (d, d)),  # the mark: its forces on all corners but the first
        leeway="f4",  # the squared change of those at which it wakes; 0 while it is awake
        hoop="f4",  # a ring's stress round the axis,
        hoop_leeway="f4",  # and the change of that
    )
)

# A tetrahedron's slack. Each tensor is its upper half.
SLACK = record(
    taken=("f4", (6,)),  # the strain that its stress-free shape has taken up
    # Scratch: its stress as a strain, the mean of that round its nodes, and its weight in the mean.
    strain=("f4", (6,)),
    mean=("f4", (6,)),
    weight="f8",
)
STRAIN_SUM = record(total=("f8", (6,)), weight="f8")

# What tracking and walking round nodes leave behind.
TRAIL = _records(
    lambda d: {},
    plane=dict(
        level="f8",  # of its line: the product of any point on it with the crack's normal
        exit_side="i1",  # the side by which that leaves
        listed="?",  # among those that the present sweep of splitting looks at
        line="i4",  # the tracked line that crosses it, or 0
        drawn="i4",  # the step in which that line was last drawn or checked, less any 2³¹
    ),
    solid=dict(
        visit="i4",  # the last walk round a node that came here,
        following="i4",  # and the element that it met next
    ),
)

# A stretch of a bar; or, with its one node twice, a hoop round the axis.
SEGMENT = record(
    nodes=("i4", (2,)),
    material="i4",
    bar="i4",
    area="f8",
    length="f8",
    strength="f8",
    stress="f8",
    plastic_strain="f8",  # summed without sign
    permanent_strain="f8",
    retraced="f8",  # the part of its plastic strain that lay in the range it had covered,
    room=("f8", (2,)),  # and how far that range reaches above and below `permanent_strain`
    back=("f8", (BACK_STRESSES,)),  # α and A of `materials/hardening.py`
    one_way=("f8", (BACK_STRESSES,)),
    imposing="u4",  # as in `FLOW`
    free_strain="f8",
    # A tendon's.
    prestrain="f8",  # by which it is too short for its place
    jacked="?",  # its force is given, whatever its strain
    jack_stress="f8",  # before the wedges set
    prestress="f8",  # after that, or before release
    transferred="f8",  # its stress at time zero
    dowel="f8",  # the force that it bears across itself, over √f_c
    dowel_slip="f8",  # at which it does
    host="i4",  # an element that it crosses
    # The joint with the next segment; no stiffness where the bar ends or has no diameter.
    joint_stiffness="f8",
    joint_strength="f8",
    rest_angle="f8",
    moment="f8",
    ruptured="?",
    brace="?",  # it is a whole bar, which is held only at its ends
    # For contact with a striker.
    bare="?",  # it starts outside all parts
    radius="f8",  # 0 if it has none
    clearance="f8",  # that it and the fastest surface may travel before it is looked at again
)

# Holds a node to the point of an element where it started.
LINK = _records(
    lambda d: dict(
        node="i4",
        host="i4",  # -1 where a bar's end hooks round another bar
        hosts=("i4", (d + 1,)),  # the nodes that the weights belong to
        along=("i4", (2,)),  # nodes that give a bar's direction; -1 for a tie
        weights=("f8", (d + 1,)),
        stiffness="f8",
        peak_bond="f8",  # N; infinite for perfect bond
        rib_spacing="f8",
        diameter="f8",
        bond_lost="f8",  # share, to a crack nearby
        bond_yielded="f8",  # and of the rest, to the yield
        segments=("i4", (2,)),  # of these, which meet at its node
        splits_at="f8",  # share of the peak, with no pressure across the bar; 0 for never
        split_share="f8",  # the same with the present pressure,
        split_slip="f8",  # and the slip at which it does
        stirrups="f8",  # from 0 for none to 1 for enough
        sheathed="?",  # an unbonded bar's: it slides,
        grip="f8",  # against this force
        slip="f8",
        largest_slip="f8",
        rise_slip="f8",  # a point on the rising branch of bond,
        rise="f8",  # the share of the peak there,
        rise_slope="f8",  # and its slope
        bond="f8",  # forces along and across
        bearing=("f8", (d,)),
    )
)

# A crack inside a triangle. Each pair is for opening and for sliding.
FLAW = record(
    element="i4",
    course=("f8", (2,)),  # unit vector along it
    compliance=("f8", (2,)),  # strain of the triangle for a unit of stress on its plane
    yielding=("f8", (2,)),  # and for a unit of that stress cubed
    strain=("f8", (2,)),
    energy="f8",
)

CRACK = record(
    birth="f8",
    area="f8",
    elements=("i4", (2,)),  # of its banks
    sides=("i1", (2,)),
    loose="?",  # a bank is on a loose piece, so its gap is no crack's width
    mated="?",  # one of its seams acts
)

# Always in space; the directions in which a plane body cannot move have no mobility.
BODY = record(
    mass="f8",
    mobility=("f8", (3,)),  # 1 / mass
    center=("f8", (3,)),  # these three as the body lay at the start
    inverse_inertia=("f8", (3, 3)),
    excess_inertia=("f8", (3, 3)),  # over what the nodal masses alone would give
    shift=("f8", (3,)),
    rotation=("f8", (3, 3)),
    velocity=("f8", (3,)),
    spin=("f8", (3,)),
    angular_momentum=("f8", (3,)),
    excess_energy="f8",  # kinetic, of that inertia
    freedoms="i4",
    driven="?",  # all its motion is prescribed all the time, so contact cannot make it ring
    first="i4",  # its nodes are among first to last - 1
    last="i4",
)

# One component of one support or load.
CHANNEL = record(
    kind="i4",
    axis="i4",
    value="f8",
    start="f8",
    stop="f8",
    spread="?",  # only the weighted mean of the nodes' motion is prescribed
    smooth="?",  # ease in and out of each segment of the history
    cruises="?",  # and keep one speed in between
    grows="?",  # by the load factor
    reading="i4",  # the row of `Instruments.readings` that its force goes to, or -1
    # A mirror plane is a wall to all other nodes.
    wall_side="f8",  # ±1: the way along the axis in which the model lies; otherwise 0
    wall_place="f8",
    clearance="f8",  # that the fastest node may travel before any is looked at again
    pushed="f8",  # the wall's force in this step
    first_point="i4",  # rows of `Loading.curves`
    last_point="i4",
    # Of shrinkage or temperature.
    bit="i4",  # in `imposing`
    present="f8",  # its value now
    first_profile="i4",  # more rows of `Loading.curves`: a place along `axis`, and a factor
    last_profile="i4",
    first="i4",  # rows of `Loading.entries`
    last="i4",
)

# A node of a channel, or for pressure a side.
ENTRY = _records(
    lambda d: dict(
        node="i4",
        others=("i4", (d - 1,)),  # the rest of the side
        weight="f8",
        force=("f8", (d,)),
        # On a spring, `normal` is what the node's displacement adds to the spring's stretch.
        # On an absorbing edge: the normal, dashpots along and across it, and the settled reaction.
        normal=("f8", (d,)),
        dashpots=("f8", (2,)),
        preload=("f8", (d,)),
        # Under a blast, the side's own pulse. It arrives this long after the channel's start.
        arrival="f8",
        duration="f8",
        peak="f8",  # Pa; 0 under any other load
        decay="f8",
    )
)

# Two elements within Zone of each other.
PAIR = record(
    a="i4",
    b="i4",
    touch="i4",  # its row of `touches`, or -1
    axis="i2",  # the direction that last separated them
    touching="?",
    wake="f8",  # they are further apart than Field until their odometers add up to this
)

TOUCH = _records(
    lambda d: dict(
        offset="f8",  # overlap that was there from the start and makes no force
        energy="f8",
        weights=("f8", (2 * d + 2,)),  # shape functions of a and b at the centre of the overlap
        push=("f8", (d,)),  # forces on a
        friction=("f8", (d,)),
        damping=("f8", (d,)),
    )
)

SETTINGS = record(
    end_time="f8",
    step_factor="f8",  # share of the stability limit
    fixed_step="f8",  # 0 for automatic
    longest_step="f8",
    closing_steps="f8",  # the last ones, which are made equal; 0 for all
    cut_frequency="f8",  # squared; no cut may make an element that rings faster
    top_frequency="f8",  # squared; slivers that ring faster are made softer
    smallest_size="f8",
    history_width="i8",  # floats that each element has in `Elements.history`
    axisymmetric="?",
    average_volumes="?",
    smoothing="?",  # some law wants to know its surroundings
    bulk_viscosity="?",
    grinds="?",  # spent concrete becomes powder
    has_rates="?",  # some strength follows the rate of strain
    stressing="?",  # prestress is coming on
    imposing_steps="i8",  # between changes of shrinkage, temperature and creep; 0 for never
    braking_steps="i8",  # between changes of `Nodes.braking`; 0 for never
    heavy_pieces="i8",  # that there were at the start, where there is such braking
    creep_times=("f8", (2,)),  # at which it begins and ends
    slack="f8",  # γ; 0 in a plane
    gravity=("f8", (3,)),
    gravity_ramp="f8",  # time over which gravity comes on; 0 for at once
    damping="f8",  # 1/s, times mass
    drift_rate="f8",  # 1/s; motion that changes more slowly than this is not damped
    hush="f8",  # share of a step's change of force that is added to it, to damp quick motion
    zone="f8",
    field="f8",
    per_rubbing_speed="f8",  # s/m; 0 where friction does not fall with speed
    tangential_ratio="f8",  # tangential over normal penalty
    contact_damping="f8",  # relaxation time over the time step
)

METHOD = record(**dict.fromkeys(SETTABLE, "f8"))

CLOCK = record(
    time="f8",
    step="f8",  # the step about to be taken
    last_step="f8",
    stable_step="f8",
    travel_time="f8",  # over which `Nodes.travel` has been summed,
    later_time="f8",  # and `Nodes.later_travel`
    smallest_step="f8",
    crept="f8",  # share of the creep that has come
    level="f8",  # ω² at which every node rings, where masses follow the stiffness; or else 0
    slower="f8",  # the gain of its root since the start, less 1. Damping gains as much.
    steps="i8",
    element_steps="i8",
    nodes="i8",
    elements="i8",
    cracks="i8",
    cuts="i8",
    shifts="i8",  # of nodes, onto cracks
    lines="i8",  # or sheets
    walks="i8",
    softened_slivers="i8",
    queued="i8",  # rows of `Elements.queue`
    close="i8",  # rows of `Contacts.close`
    limiting_node="i8",
    inverted="i8",  # an element that has turned inside out, or -1
    unsolved="i8",  # one whose law has found no stress, or -1
    last_split="i8",
    last_change="i8",  # the step of the last sweep of splitting that changed anything
    split_due="?",
    grind_due="?",
    search_due="?",
    step_due="?",
    cracked_early="?",  # as prestress came on
    yielded="?",  # a bar, or a material that does not crack
    met=("u1", (LIMITS,)),
    crack_area="f8",
    crack_length="f8",
    top_speed="f8",
    penetration="f8",
)

LEDGER = record(
    external_work="f8",
    strain="f8",
    fracture="f8",
    plastic="f8",
    contact="f8",
    friction="f8",
    damping="f8",
    numerical="f8",  # what the method itself has taken out, less what it has put in,
    gained="f8",  # and the latter alone
    # The parts of `strain` and of `plastic` that are in materials which crack.
    concrete_strain="f8",
    crushing="f8",
    slack="f8",  # the part of `strain` that it stores
    # Work that the latest forces will do in the first half of the coming step.
    pending_work="f8",
    pending_damping="f8",
)

# What one lane has found in the latest phase.
LANE = record(
    number="i8",
    queued="i8",
    close="i8",  # pairs
    watched="i8",  # its rows of `Contacts.watched`, which are kept from step to step
    watch_left="f8",  # until the odometers of two elements can have gained this much
    strain="f8",
    fracture="f8",
    plastic="f8",
    contact="f8",
    friction="f8",
    damping="f8",
    numerical="f8",
    concrete_strain="f8",
    crushing="f8",
    supplied="f8",  # powers
    damped="f8",
    top_speed="f8",
    furthest="f8",
    penetration="f8",
    highest="f8",
    reserve="f8",  # Pa of stress, within which the law will leave its latest element alone
    limiting_node="i8",
    inverted="i8",
    unsolved="i8",
    waiting="?",  # some elements, to start cracking
    resting="?",  # some elements
    split_due="?",
    step_due="?",
    padding=("u1", (60,)),  # so that no two lanes write to one cache line
)

TIMER = record(on="?", last="f8", seconds=("f8", (len(PHASES),)))


@dataclass(frozen=True, eq=False)
class Nodes(Bundle):
    reference: Floats  # (n, dim) where the material point started
    position: Floats  # (n, dim) at the current time
    velocity: Floats  # (n, dim) half a step ahead
    force: Floats  # (n, dim) everything, reactions included
    mass: Floats  # (n, dim) the diagonal of the mass matrix
    true_mass: Floats  # (n,) without mass scaling; what gravity pulls on
    drift: Floats  # (n, dim) running mean of the velocity
    travel: Floats  # (n, dim) over the last few steps, where rates of strain are wanted
    later_travel: Floats  # (n, dim) over the later of those
    last_force: Floats  # (n, dim) without loads and damping, where there is a hush
    drag: Floats  # (n, dim) global damping force
    shapes: Floats  # (n × dim × modes,) of the vibrations that `dynamics/modal.py` damps,
    braking: Floats  # (n, dim) and the deceleration that this gives
    swelling: Floats  # (n, 2) scratch for volume averaging: a weighted sum, and the weight
    around: Floats  # (n, 4) scratch for smoothing
    strains: Records  # (n,) STRAIN_SUM: scratch for slack
    stiffness: Floats  # (n,) a bound, from all that acts on the node
    detail: Records  # (n,) NODE


@dataclass(frozen=True, eq=False)
class Elements(Bundle):
    """Side i of a triangle runs from corner i to i + 1; that of a tetrahedron faces corner i."""

    nodes: Integers  # (m, dim + 1) uint32, in the order that gives a positive volume
    shape: Floats  # (m, dim, dim) gradients of N1, N2 ... in the stress-free shape
    volume: Floats  # (m,) weight of the strain energy
    limit: Floats  # (m,) principal stress at which it may crack; -inf once it has
    slow: Integers  # (m,) bool: takes the elastic path only while it rests
    mass: Floats  # (m,) with what mass scaling has added
    true_mass: Floats  # (m,)
    thickness: Floats  # (m,) 1 in a solid
    strength: Floats  # (m,) in tension if it can crack, or else as its law states
    stiffness: Floats  # (m,) largest eigenvalue of the stiffness matrix, N/m
    penalty: Floats  # (m,) contact pressure a unit of penetration, Pa/m
    part: Integers  # (m,) int32
    material: Integers  # (m,) uint16
    neighbors: Integers  # (m, dim + 1) int32 across each side
    queue: Integers  # (m,) int32 scratch: elements that are off the elastic path
    exposure: Integers  # (m,) uint8
    odometer: Floats  # (m, 2) bound on the distance travelled: by now, and by its last search
    detail: Records  # (m,) ELEMENT
    jumps: Records  # (m,) JUMP: the first of each
    later_jumps: Records  # (m × (JUMPS − 1),) JUMP
    dowels: Records  # (m,) DOWELS
    flow: Records  # (m,) FLOW
    rest: Records  # (m,) REST
    marks: Records  # (m,) MARKED
    slack: Records  # (m,) SLACK
    trail: Records  # (m,) TRAIL
    history: Floats  # (m × history_width,) as each element's law names them

    @property
    def dimension(self) -> int:
        return self.nodes.shape[1] - 1


@dataclass(frozen=True, eq=False)
class Loading(Bundle):
    channels: Records  # CHANNEL
    entries: Records  # ENTRY
    curves: Floats  # (points, 2) time and factor


@dataclass(frozen=True, eq=False)
class Contacts(Bundle):
    exposed: Integers  # int32 elements that take part
    barless: Integers  # (parts,) bool: it holds no bars, and can hit those of others
    strikers: Integers  # int32 the exposed elements of those
    pairs: Records  # PAIR
    touches: Records  # TOUCH, with a spare row for every pair
    used: Integers  # (1, 2) rows of `touches`; pairs added since they were last sorted
    close: Integers  # int32 scratch, a row for each pair: those that overlap now
    watched: Integers  # and the same for those that can wake soon


@dataclass(frozen=True, eq=False)
class Model(Bundle):
    materials: Records  # MATERIAL
    settings: Records  # (1,) SETTINGS
    method: Records  # (1,) METHOD
    frictions: Floats  # (materials², 2) for each pair: at rest, and what speed can take off that
    pinned: Integers  # (parts²,) bool: the two do not collide; empty if there are no pins
    properties: Floats  # of each material in turn, as its law names them
    laws: Entries  # (materials, 3)


@dataclass(frozen=True, eq=False)
class State(Bundle):
    nodes: Nodes
    elements: Elements
    cracks: Records  # CRACK
    seams: Records  # SEAM, `dimension` for each of those
    flaws: Records  # FLAW
    segments: Records  # SEGMENT; bars' nodes come first among the nodes
    links: Records  # LINK
    joints: Records  # JOINT
    bodies: Records  # BODY
    loading: Loading
    contacts: Contacts
    powder: Powder
    instruments: Instruments
    clock: Records  # (1,) CLOCK
    ledger: Records  # (1,) LEDGER
    lanes: Records  # LANE
    signals: Integers  # by which threads take lanes
    spare: Floats  # tables like `nodes.force`, one after another, for the lanes
    timer: Records  # (1,) TIMER

    @property
    def dimension(self) -> int:
        return self.elements.dimension
