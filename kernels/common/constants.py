"""The constants of the method, each with its reason. Every run records them.

A law keeps its own in its file. Sizes of blocks and buffers, which change no answer, stay where
they are used.
"""

from kernels.common.constant import Constant, Count, Setting

# Those that a scenario may set. Kernels read them from `model.method`.
SETTABLE = {
    "tracking_reach": Setting(
        0.8,
        0.0,
        1.0,
        "Share of their strength that elements need for a crack to be drawn on through them.",
    ),
    "branching": Setting(
        1.25,
        1.0,
        10.0,
        "Times its strength, for an element beside a tracked crack to soften and start a branch. "
        "Elements larger than half of E G_f / f_t² take 1.",
    ),
    "fine_branching": Setting(
        1.5,
        1.0,
        10.0,
        "The same on a fine mesh, where stress near the strength spreads far from a tip.",
    ),
    "resting_stress": Setting(
        0.005,
        0.0,
        0.05,
        "Of its tensile strength, that the stress of cracked or flowed concrete may change before "
        "its history is brought up to date; more while it is elastic. 0 does that in every step, "
        "at several times the cost.",
    ),
    "radial_cracks": Setting(
        12.0,
        1.0,
        1000.0,
        "The number assumed round the axis of an axisymmetric model. They share the hoop strain.",
    ),
    "volume_averaging": Setting(
        0.97,
        0.0,
        0.99,
        "Share of the bulk stiffness that acts on the mean change of volume round each node, so "
        "that flow at constant volume does not lock. The rest keeps an element from flattening.",
    ),
    "slack": Setting(
        1.0,
        0.0,
        4.0,
        "Times the strain of the stress by which a tetrahedron differs from those round it: the "
        "slack that it gets in a slow run. Without it, five through a slab are too stiff.",
    ),
    "dynamic_slack": Setting(
        0.0,
        0.0,
        4.0,
        "The same in a dynamic run. It lags by some 50 steps, and so damps quick vibrations.",
    ),
    "linear_viscosity": Setting(
        0.06, 0.0, 0.2, "Of `run.bulk_viscosity`: it calms the ringing behind a shock."
    ),
    "quadratic_viscosity": Setting(
        1.5,
        0.0,
        4.0,
        "Of `run.bulk_viscosity`: von Neumann and Richtmyer's, which spreads a shock.",
    ),
    "travel": Setting(
        0.04,
        0.001,
        0.5,
        "Share of the smallest element that the fastest initial or prescribed motion covers in "
        "one step.",
    ),
    "cut_frequency": Setting(
        1.6,
        1.0,
        10.0,
        "Times the highest frequency at the start. No cut may make an element that rings faster.",
    ),
    "sliver_frequency": Setting(
        3.0,
        1.5,
        100.0,
        "Times that frequency. A sliver that comes to ring faster is made softer, to keep the "
        "step.",
    ),
    "slow_periods": Setting(
        20.0,
        1.0,
        1000.0,
        "Of the slowest vibration, that a slow run lasts at least if it slows down for events. "
        "Any other lasts four times as many, or twice with bars.",
    ),
    "stage_periods": Setting(
        10.0, 1.0, 1000.0, "Of that vibration, that each stage of its loading lasts at least."
    ),
    "growth_periods": Setting(
        20.0, 1.0, 1000.0, "Of that vibration, in which the travel of `to_failure` grows by e."
    ),
    "bond_stiffness": Setting(
        0.15,
        0.001,
        10.0,
        "Of a bar's links, over m ω². The default costs about a tenth of the step.",
    ),
    "tie_stiffness": Setting(
        0.5,
        0.001,
        10.0,
        "Of the links of a tie, over m ω². It is higher, because a tie has only one row of them.",
    ),
    "ledger_bound": Setting(
        0.25, 0.01, 10.0, "An imbalance past this share of the energy stops the run."
    ),
}

# The step
SPEED_SHARE = Constant(
    0.5,
    "Of the smallest element, that a surface may travel in one step, so that nothing passes "
    "through anything.",
)
FEWEST_STEPS = Count(100, "In a run, so that a very short one still has a history.")
CLOSING_STEPS = Count(
    50, "At the end of a dynamic run, which are made equal so that it ends at its time."
)
VISCOUS_STEP = Constant(0.85, "What bulk viscosity leaves of the stable step.")
STIFFER = Constant(
    1.1,
    "The stable step is found again when an element's stiffness grows by this factor, which the "
    "step's margin covers.",
)
SOFTER = Constant(0.7, "Or when it falls by this one, so that the step can grow back.")
SLIVER_SHARE = Constant(
    0.6, "Of the top frequency squared, that a softened sliver keeps. The rest is left for contact."
)
LEAST_SOFTENING = Constant(0.9, "A sliver that would keep more of its stiffness is left alone.")
SPLIT_INTERVAL = Count(
    8,
    "Steps between splits. A failed element carries no tension, so splitting it can wait a little.",
)
DEPENDENT_CONSTRAINT = Constant(
    1e-14, "A constraint on a rigid body with less than this share left over repeats earlier ones."
)

# Slow runs and settling
MOST_PERIODS = Count(
    1000, "Of the slowest vibration, that short stages of loading can make a slow run last."
)
DRIVEN_PERIODS = Constant(
    4.0, "Times `slow_periods`, for a run that keeps one pace. A ram's peak may come early in it."
)
REINFORCED_HASTE = Constant(
    2.0,
    "Times as fast, that such a run goes where there are bars. Inertia then counts for less, since "
    "the loads go far past those that crack.",
)
WAVE_SHARE = Constant(
    0.1,
    "Of a material's strength, that the wave from the fastest ram, ρ c v, may reach in a slow run.",
)
EASING_SHARE = Constant(0.2, "Of a stage, in which a slow run's ram gathers speed; and loses it.")
FAR_PERIODS = Constant(
    40.0,
    "Of the slowest vibration. A ram may go faster than that wave allows, if it would take as long "
    "to cover the furthest travel that it has had.",
)
IDLE_SHARE = Constant(
    0.01,
    "Of a load's squared static motion. A vibration that has less of it does not set the pace.",
)
MAY_BUCKLE = Constant(
    0.5,
    "Mean pressure over its mean size, from which the slowest vibration does so in any case. It "
    "is 0 in a beam and 1 in a column.",
)
IDLE_SPEED_UP = Constant(8.0, "The most by which leaving it out may shorten a run.")
DRIFT_SHARE = Constant(
    0.5,
    "Of the lowest frequency. Motion that changes more slowly is steady loading, and is not "
    "damped.",
)
GRAVITY_RAMP = Constant(0.1, "Share of a slow run over which gravity comes on.")
ADDED_MASS = Constant(0.05, "Share of the mass that a slow run may add.")
STIFFEST_JOINT = Constant(
    4.0, "Times an element's own ω²: the most by which its contact and its links are set there."
)
HUSH = Constant(
    0.25,
    "Times the step: the time constant of damping in proportion to stiffness. It costs a fifth of "
    "the step. Quick noise would start false cracks, and keep cracked elements from resting.",
)
HEEDED = Constant(
    0.02, "Share of the loads. If more goes into changing speed, a run slows down in proportion."
)
HEEDED_AT_END = Constant(0.002, "The same at its end, where it must have come to rest.")
ENDING = Constant(0.25, "Share of the run, over which the one falls to the other.")
HEEDED_DAMAGE = Constant(
    0.125, "Share of the loads' work. If cracks and flow take more, it slows down likewise."
)
NOTCH = Constant(1.1, "It slows down in steps of this factor.")
MOST_NOTCHES = Count(22, "Of those, which make it eight times as slow.")
SLOWEST_EVENT = Constant(
    33.0, "Times as slow as the pace that it would choose: a longer `duration` takes fewer of them."
)
SPELL_NOTCHES = Count(4, "The most that it takes in one spell.")
NOTCH_PERIODS = Constant(0.1, "Of the slowest vibration, that it must be calm to give one back.")
SWING_PERIODS = Constant(
    3.0, "Of those, that it waits after it has moved against its loads. A cracked member is slower."
)
SETTLING_PERIODS = Constant(
    4.0, "Of the slowest vibration, damped critically, for gravity to settle."
)
SETTLING_RAMP = Constant(1.5, "Those of them over which gravity comes on.")

# The load that is held
HELD_PERIODS = Constant(
    0.125, "Of the slowest vibration, that a load must last in a slow run to count as held."
)
HELD_SHARE = Constant(1e-3, "Or of the run, if that is longer: a jolt from crushing outlasts it.")
MOST_HELD_SHARE = Constant(5e-3, "Of the run, that it need last at most.")
HELD_SPELLS = Count(6, "Into which that time is divided. The least of their means is held.")
STEADY_RISE = Constant(0.05, "A load that rises by less than this share through them is no jolt.")
CALM = Constant(0.01, "Share of the loads that may go into gathering speed while they are held.")
UNBALANCE_WEIGHT = Constant(
    2.0,
    "Times the force beyond that, which is taken off a load. A mechanism's excess load is 0.7 "
    "to 1.3 times the force that speeds it up, so this errs low.",
)
SWINGING = Constant(
    0.25, "A force is not held while this share of it goes into moving the whole model."
)
SECTION_INTERVAL = Count(16, "Steps between readings of the sections, in a slow run.")
COLLAPSE_TRAVEL = Constant(
    0.02, "Of the model's size, that forces run on with a breaking structure before the run stops."
)
RUNAWAY_PERIODS = Constant(
    2.0, "Of the slowest vibration. What has gathered speed for longer is not just swinging."
)
RUNAWAY_UNBALANCE = Constant(0.2, "Nor is it, if this share of the loads is speeding it up.")
RUNAWAY_STORED = Constant(0.5, "Unless this share of their work is being stored as strain.")
NOT_HELD = Constant(0.9, "A force of which less than this share was held is warned of.")

# Loading to failure
MACHINE_STIFFNESS = Constant(
    0.05, "What the machine's spring adds to the highest frequency squared, over the step's limit."
)
CONSTANT_PERIODS = Constant(
    10.0, "Of the slowest vibration, over which gravity and the constant loads come on."
)
HEAD_START = Constant(
    0.5,
    "Of about the travel at which it first cracks or yields: f / (ρ c ω), or f L / E if less. "
    "The head's speed is that and its travel, over `growth_periods`.",
)
SOLID_HASTE = Constant(
    2.0, "Times as fast, that a reinforced solid is loaded. Its capacity gains about 2 % by that."
)
RESTING_ACCELERATION = Constant(
    0.02, "Of gravity, that the head may have where a part is held by nothing but its weight."
)
EXPECTED_TRAVEL = Constant(30.0, "Times that start. It sets the pitch of rows and snapshots.")
MOST_TRAVEL = Constant(0.05, "Of the model's size, at which the search for a peak is given up.")
NEW_PEAK = Constant(0.01, "Share by which the load must rise to count as still rising.")
STAGE_TRAVEL = Constant(1.3, "Growth of the travel over which the load's trend is judged.")
NEAR_PEAK = Constant(0.95, "Of the peak, from which the state counts as that at the peak.")
FALLEN = Constant(0.8, "Of the peak. A load that stays below it, and is not rising, is past it.")
SPENT = Constant(0.15, "Of the peak, below which no bar is waited for.")
PLATEAU_TRAVEL = Constant(2.5, "Growth of the travel without a rise, which makes a plateau.")
SOLID_PLATEAU = Constant(
    1.5, "The same for a reinforced solid, whose cracked slabs can hold their load for very long."
)
HARDENING_AHEAD = Constant(
    0.05, "Plastic strain. There is no plateau while steel would gain strength within this."
)
STEEL_TRAVEL = Constant(
    30.0, "Times the travel at the first crack, within which bars may yet take the load up."
)

# Naming the mode of failure
MOSTLY_PULLED = Constant(
    0.12, "Share of the squared stress in compression, below which it is a tie."
)
MOSTLY_PUSHED = Constant(0.85, "And above which it is a strut. A beam has about a half.")
SQUARE_TO_LOAD = Constant(
    0.18, "Squared cosine with the load below which a direction is square to it."
)
ALONG_LOAD = Constant(0.9, "And above which it lies along it.")
FACING_LOAD = Constant(
    0.85, "The same for a crack's normal, above which it faces the load. Cones have 0.7 to 0.8."
)
DUCTILE = Constant(0.15, "Share of the work that yielding must have taken, to be the mode.")
LONG_MEMBER = Constant(
    3.5, "Length over depth, from which directions are taken against a member's axis."
)
SLENDER = Constant(
    0.04,
    "Of ρ ω² L², with ω the lowest frequency: half the least stress at which a column buckles.",
)
STRAIGHT = Constant(
    0.999, "Share of the squared stress in compression, above which a column has not bent."
)
BOTH_FACES = Constant(
    0.25, "Share of the yielding that tension and compression each have in a hinge."
)
PULLED_OUT = Constant(5e-4, "In m: the slip at a bar's end from which its anchorage is failing.")
PURE_SHEAR = Constant(
    0.35, "Trace of the stress over the equivalent stress, below which steel yields in shear."
)

# The list of cracks
SAME_CRACK = Constant(0.7, "Cosine between the normals of two touching bands of one crack.")
BAND_ON_FACE = Constant(0.5, "The same for a band and an open face, which zigzags.")
LARGE_PIECE = Constant(
    0.1, "Of its part's mass. Such a piece is not loose while it bears on another part."
)

# Elements
BARRIER_START = Constant(
    0.5, "Volume ratio below which an element stiffens, so that it resists being flattened."
)
BARRIER_STRENGTH = Constant(
    12.0,
    "Times the wave modulus. Finite, so that a crushed element costs at most about three "
    "quarters of the step.",
)
WATCHED_VOLUME = Constant(
    0.6, "Volume ratio below which an element's stiffness is watched, a little before the barrier."
)
CRACKED_INVERSION = Constant(
    -0.5,
    "Volume ratio at which an element that can crack counts as inside out. A failed one can "
    "pass through flat and come back.",
)
SMALL_STRAIN = Constant(
    0.02, "Radius of strain up to which a short series gives a tetrahedron's stretch exactly."
)
THINNEST_REPORTED = Constant(
    0.05,
    "Volume ratio. Stress is reported as if a tetrahedron were no flatter, and so stays finite.",
)
REST_TURNS = Count(
    16, "Passes over the surroundings, in one of which flowed concrete wakes: they weaken it."
)
MOST_RESERVE = Constant(
    20.0,
    "Times `resting_stress`: the further change through which concrete may rest, if that can "
    "neither make it flow nor move its cracks.",
)
FAILED_LEEWAY = Constant(0.1, "Of its shear stress: the most by which a failed element rests.")
REST_INTERVAL = Count(
    4, "Steps between the tries to rest, of an element that keeps waking at once."
)
PLANE_STRESS_TOLERANCE = Constant(
    1e-9, "Stress out of the plane that counts as none, over the trial stress."
)
PLANE_STRESS_TRIALS = Count(100, "For a law to reach that, after which the run stops.")
NOTHING_LEFT = Constant(
    1e-6,
    "Of a step's plastic strain. Less elastic strain than this is the noise of a return to no "
    "stress, as in unconfined sand, and counts as none.",
)
LONGEST_FLAW = Constant(
    0.67, "Of its triangle's extent along it. Beyond that, the fit for its compliance turns down."
)
SMEARED_SHEAR = Constant(
    0.1,
    "Share of the shear stiffness that a smeared flaw keeps (Rezaiee-Pajand and Mousavi, 2008).",
)
SMEARED_TENSION = Constant(
    1e-6, "Share of the stiffness across it: next to none, but the triangle stays solvable."
)

# The crack law
FIRST_OPENING = Constant(
    1e-6, "In G_f / f_t: the opening with which a crack starts, so that its secant is finite."
)
INTERLOCK = Constant(
    1.52,
    "In MPa, times √f_c in MPa: the shear on a narrow crack for a unit of slip over opening. It is "
    "fitted, with the next six, to the push-off tests of Walraven and Reinhardt (1981).",
)
INTERLOCK_OPENING = Constant(
    0.72e-3, "In m: the opening that halves it, for the aggregate of those tests."
)
INTERLOCK_SLACK = Constant(0.25, "Slip over opening, up to which the banks do not touch.")
INTERLOCK_PLAY = Constant(2e-5, "In m, added to the opening, so that a closed crack can slip.")
INTERLOCK_SLIP = Constant(3.0, "Times the opening that halves it: more slip adds no shear.")
LEAST_WEDGING = Constant(0.41, "Pressure over shear, on a narrow crack that interlocks.")
MORE_WEDGING = Constant(0.55, "What that gains as the crack widens.")
UNWEDGED = Constant(
    0.18,
    "Of `interlock`: the shear that a narrow crack bears with no pressure. Vecchio and Collins "
    "(1986) have this share of its greatest shear.",
)
MOST_INTERLOCK = Constant(
    0.45, "Of f_c: a little under the shear at which the concrete beside the crack crushes."
)
TESTED_AGGREGATE = Constant(
    0.016,
    "In m: that of those tests. Roughness grows with this plus the aggregate's size, as in the "
    "modified compression field theory and in Eurocode 2 (2023).",
)
SMOOTH_STRENGTH = Constant(
    60.0,
    "In MPa. Above it cracks run through the aggregate, whose size then counts by the square of "
    "this over f_c (Eurocode 2, 2023), and f_c adds no more interlock.",
)
JUMP_SWEEPS = Count(
    4,
    "In a step, over an element's jumps, which soften after the first. With two, sliding cracks "
    "can keep up a false vibration.",
)
CRACK_SWEEPS = Count(4, "In a step, over the tractions of a seam.")
CRACK_TOLERANCE = Constant(0.03, "Of a step's trial opening: a smaller correction ends the sweeps.")
CLEARLY_WIDER = Constant(
    1.2, "Times the opening of a failed jump, for another to lead in its place."
)
PULL_SLIP = Constant(
    3.5e-4,
    "Of a tetrahedron's band: the slip across its lean from which its jump no longer resists the "
    "strut along it. It is calibrated on even rows of the slabs and beams.",
)
FIRM_FLOW = Constant(
    1e-4, "Plastic strain from which that resistance can come back. It is whole at twice this."
)
FIRM_RATE = Constant(
    20.0,
    "In 1/s: the rate of strain that this needs too, likewise. Cracks then start everywhere at "
    "once, and their slip would lose the volume that confines a striker.",
)
MOST_LEAN = Constant(
    2.0, "Of an askew element, as far as the stress along its crack is kept off the crack."
)
DISTORTING = Constant(0.05, "Strain of a crack, from which its element's shape is watched.")
MATED_AGGREGATE = Constant(
    0.25, "Of the aggregate's size: the gap at which banks part, and contact takes over."
)
LEAST_MATED = Constant(0.15, "Of an element's size, that this gap is at least.")
SMOOTH_MATED = Constant(
    0.05, "The same where nothing interlocks. Until contact takes over, the mesh's teeth overlap."
)
MOST_MATED = Constant(0.5, "And at most, since a seam joins nodes that started in one place.")
STEEP_FACE = Constant(
    0.5, "Cosine with its crack's normal, below which a face may overhang and face the other bank."
)
MOST_WORN = Constant(0.5, "Share of strength lost to crushing, from which banks do not mate.")
NEAR_CRUSHING = Constant(
    1e-5, "Mean strain past the peak round an element, from which it counts as beside crushing."
)
STRONGEST = Constant(
    128e6, "In Pa: the mean f_c of the Model Code's last class. Above it, runs warn."
)
WEAKENING_OPENING = Constant(
    5e-4, "In m. A crack that opens further takes no more from the strength of the bulk beside it."
)
CRACKING_REACH = Constant(
    3.0,
    "Times the smoothing length, over which cracks are averaged. That is more than they lie apart "
    "in a reinforced panel, so that one crack alone counts for little.",
)
SMOOTHING_INTERVAL = Count(8, "Steps between the passes that find an element's surroundings.")
SLACK_INTERVAL = Count(32, "Steps between the passes that give tetrahedra their slack.")
SLACK_STRAIN = Constant(0.02, "Elastic strain beyond which an element's slack stands still.")
ZONE_TURNS = Count(4, "Such passes, in one of which an element measures the zone that crushes.")
LEAST_STRIDE = Constant(1e-6, "Of a line through the mesh, that a walk along it gains in any case.")
SMOOTHING_SHARE = Constant(
    0.7,
    "Times the square of size over smoothing length: the weight of an element's own value in "
    "a pass. A narrow band then spreads over about that length.",
)

# The smeared band of steel that tears
LEAST_DILATANCY = Constant(
    0.3,
    "Broken material is free of stress while its mean strain is above dilatancy times its "
    "radius. A low one lets a zigzag band open without locking.",
)
PULLED = Constant(
    1.0,
    "Compression along a new crack, over its strength, up to which it has that least dilatancy.",
)
SQUEEZED = Constant(
    5.0, "And from which it has that of pure opening, which keeps the compression of a strut."
)
SLIDING_FLOOR = Constant(
    1.4,
    "Over 1 + the secant of its slant: the share of its principal strain that softens a band in "
    "any case, so that one that only slides fails too.",
)

# Softening
SETTLING_OPENING = Constant(
    0.06,
    "In G_f / f_t. A band that starts above its strength, or beside a notch, comes down to its "
    "curve over this. A sudden drop would send a spike through a slow test's load.",
)
MOST_EXCESS = Constant(2.0, "Times its strength, from which such a band comes down at most.")
BEGUN = Constant(
    0.05,
    "Failure index from which an element counts as part of a crack, and keeps its line. Many "
    "beside a band get this far and no further.",
)
UNLOADED = Constant(0.95, "Of its peak strain, below which a band no longer counts as softening.")
TENSION_STATIC_RATE = Constant(
    1e-6, "In 1/s, up to which tensile strength gains nothing (fib Model Code 2010)."
)
TENSION_RATE_POWER = Constant(0.018, "The power of the rate by which it then grows (the same).")
ENERGY_RATE_POWER = Constant(
    2.5,
    "Of the gain of f_t, by which G_f grows. That is a power of the rate of 0.045, as in the spall "
    "tests of Schuler, Mayrhofer and Thoma (2006).",
)
HIGHEST_RATE = Constant(300.0, "In 1/s, where the Model Code's range for concrete ends.")
RATE_STEPS = Count(
    16, "A rate of strain is the mean over one to two times so many steps. The mesh rings faster."
)
TORN_STRAIN = Constant(0.05, "Over which a torn element's stress falls to nothing.")
LEAST_TORN_STRENGTH = Constant(
    0.3, "Of first yield, for an element that tears with little tension."
)
MOST_YIELD_STRAIN = Constant(
    0.01, "Bounds that first yield, which is infinite in an element that has stopped flowing."
)

# Tracking cracks
OFF_NODE = Constant(1e-3, "Of a side, by which a crack's line is kept from running through a node.")
OFF_MIDDLE = Constant(0.08, "Of an element, by which a new crack starts beside its middle.")
LEAST_ROOT = Constant(
    0.5, "Length of the sum of the unit vectors along a corner's two sides: it turns in by 29°."
)
PLAIN_TO_SEE = Constant(0.3, "Failure index from which a band is stored and drawn as a crack.")
MOST_SLANT = Constant(
    8.0, "Of a band. A side nearly square to the crack gives its element almost no crack to carry."
)
LEAST_NEW_CRACK = Constant(
    0.05, "Share of new crack, for an element that reaches back along a notch."
)
COARSE_MESH = Constant(
    2.0,
    "Elements to the length E G_f / f_t², below which they average away the stress beside a tip, "
    "so that a branch needs no more than the strength.",
)
FINE_MESH = Constant(
    15.0,
    "Elements to the length E G_f / f_t², beyond which stress near the strength spreads far "
    "from a tip.",
)
TURNING_LENGTH = Constant(0.04, "Share of that length that a crack takes to turn.")
QUICKEST_TURN = Constant(0.5, "The fewest elements in which it turns.")
SLOWEST_TURN = Constant(6.0, "The most elements in which it turns.")
LEAST_AHEAD = Count(2, "Elements through which a line goes on, whatever their stress.")
LONGEST_LINE = Count(10_000, "Elements. Only a line that has closed on itself gets here.")
SAME_LINE = Constant(0.8, "Cosine between two lines that count as one crack.")
SAME_SHEET = Constant(0.7, "Cosine between two normals that count as one sheet's.")
PULLED_ACROSS = Constant(
    0.5, "Cosine. An element that is pulled further from its sheet's normal wants another crack."
)
ON_ROOT = Constant(
    1e-6,
    "Of an element's size: the level of a notch's front, which must lie to one side of a sheet.",
)
NEAR_ROOT = Constant(
    0.8, "Of an element's size. A sheet that passes nearer to a notch's front goes through it."
)
ALONG_ROOT = Constant(
    0.85,
    "Cosine between a sheet's normal and the way in from a front, beyond which it cannot start "
    "there.",
)
SHEET_INERTIA = Constant(
    0.7,
    "A sheet's resistance to turning, as a tensor. In a plane it is 2, but a sheet also lags by "
    "being smoothed.",
)
MOST_SHEET_STEP = Constant(
    0.6, "Of an element's size. Sheets that are further out of line do not join."
)
IN_LINE = Constant(0.9, "Cosine between the normals of two sheets, above which they can join.")
INNER_EDGE = Constant(
    240.0, "Degrees of material round an edge that make it a place for cracks to start."
)

# Splitting and healing
RIPE = Constant(
    1.1,
    "Times its failure strain, for an element to start a new crack. It waits for the rest of "
    "its band, so that the crack can run cleanly.",
)
OVERDUE = Constant(
    1.25, "Times that strain, when it stops waiting if nothing round it is softening."
)
LONG_OVERDUE = Constant(0.25, "Strain past failure, when it stops waiting in any case.")
PLANE_REVIEW = Constant(
    1.05, "Growth of its strain after which a waiting triangle is looked at again."
)
SOLID_REVIEW = Constant(1.5, "The same for a tetrahedron, which costs more to look at.")
MANY_STRUTS = Constant(
    0.25, "Share of the tetrahedra round one that crushes: if so many wait, it does too."
)
NEW_CRACK_COST = Constant(
    0.5, "In cosines, so that a crack in a band goes on before another starts."
)
OVERDUE_COST = Constant(
    1.0, "In cosines, so that a split that is ready goes before one that is forced."
)
BRIDGING_STRETCH = Constant(
    0.2, "A side that has lengthened by this share of the opening crosses the crack."
)
SNAP_TO_SIDE = Constant(
    0.95, "Cosine. A side within 18° of the crack's line is used in place of a cut."
)
ASKEW_SIDE = Constant(0.5, "Cosine. A side beyond 60° is used only when the split is overdue.")
TIPS_PASSED = Constant(-0.4, "Cosine. Tips that have passed each other by more are not joined.")
SAME_OPENING = Constant(
    -0.5,
    "Cosine of the doubled angle. Elements that open within 60° of each other belong to one crack.",
)
ON_LINE = Constant(0.08, "Of an element's size. A node so near to a crack's line is not moved.")
LEAST_SHAPE = Constant(
    0.4,
    "Area over the sum of the squared sides, as a share of an equilateral triangle's. Moving a "
    "node onto a crack may make none flatter.",
)
ON_SHEET = Constant(0.08, "Of a tetrahedron's size. A node so near to a sheet counts as on it.")
LEAST_SOLID_SHAPE = Constant(
    0.2,
    "Volume over the cube of the edges' root mean square, as a share of a regular tetrahedron's. "
    "Fitting the mesh to a crack may make none flatter, unless it was poor before.",
)
SHAPE_KEPT = Constant(0.4, "Share of its shape that such a poor one keeps.")
POOREST_SHAPE = Constant(0.02, "The shape below which it gets no worse at all.")
GRAZING = Constant(
    0.3, "Of a tetrahedron's depth across a sheet. With less beyond that, it lies to one side."
)
LEAST_FREEDOM = Constant(
    0.5, "Cosine between a sheet's normal and a face or an edge along which a node may slide to it."
)
NEAR_LINE = Constant(
    0.3, "Of an element's size, within which a node that was moved counts as on it."
)
ONTO_LINE = Constant(0.7, "Cosine. A side within 45° that leads onto that line is taken first.")
OFF_LINE_COST = Constant(0.3, "In cosines, so that a new crack starts from a node on its line.")
LEAST_CUT = Constant(
    0.3, "Share of the far side that a cut leaves to each half, so that it makes no sliver."
)
NEARLY_FAILED = Constant(
    0.8, "Failure index above which dividing a softening neighbour loses little of its energy."
)
FAR_GONE = Constant(
    0.5,
    "Failure index from which an element does not keep a node from the bank that it belongs to.",
)
REGROUPING = Constant(
    0.25,
    "Another grouping of a tetrahedron's corners replaces the expected one if it leaves this "
    "share of the misfit.",
)
HOOKING = Constant(
    0.1, "Cosine with the opening below which a crack face hooks its banks together."
)
OVERHANG_COST = Constant(30.0, "In faces, for each unit of that cosine.")
UNEXPECTED_COST = Constant(
    0.1, "In faces, for a corner that goes with the other bank than tracking said. It breaks ties."
)
DETACHED_COST = Constant(100.0, "In faces, for a choice of bank that leaves an element on its own.")
HELD_COST = Constant(1000.0, "In faces, for giving up a corner that a support holds.")
FLATTEST_HEALED = Constant(
    0.1, "Volume ratio below which a shape is no basis for a stress-free one."
)
SMOOTH_RETREAT = Constant(
    0.02, "Of an element's size: the most slip that a healed node takes back, without interlock."
)
SLIGHT_RETREAT = Constant(
    0.05, "Of an element's size: the furthest that healing moves a node into another part."
)
SLIGHT_MISFIT = Constant(
    1.0, "Of f_t: the most stress that is set free to give a healed triangle its first shape back."
)
SAME_BANK = Constant(0.2, "Of a jump: corners whose levels are closer are on one bank.")
FLATTEST_RETREAT = Constant(0.3, "Of an element's first volume, that a retreat must leave it.")
PLANE_ARREST_SWEEPS = Count(12, "Of the impulses that stop the loose nodes of healed triangles.")
ARREST_SWEEPS = Count(3, "Of the impulses that stop a loose node of a solid.")

# Contact
PLANE_PENALTY = Constant(
    0.12,
    "Over ρ h ω², with ω a high frequency of the mesh. That is about E / h, and costs a fifth "
    "of the step on a smooth surface and two fifths in fine rubble.",
)
SOLID_PENALTY = Constant(
    0.06, "The same. A loose tetrahedron has twice the surface for each node's mass."
)
BLUNT_ANGLE = Constant(
    40.0,
    "Degrees. A point overlaps little area for its depth, so a model with a sharper one gets "
    "stiffer contact and a shorter step.",
)
PIERCING_ANGLE = Constant(
    80.0, "Degrees. A sharper point can sink a whole element deep in concrete that it crushes."
)
PIERCING_PENALTY = Constant(2.0, "Times, at least, in a model that has one and can make powder.")
SHARPEST_ANGLE = Constant(2.0, "Degrees, below which it gets no stiffer.")
RIGID_WAVE_SPEED = Constant(
    5000.0, "In m/s, about that of steel. It sets the contact stiffness where all is rigid."
)
SLIVER_NODES = Count(
    10, "The fastest-ringing nodes, which may not stiffen the contact of all the rest."
)
NODES_PER_SLIVER = Count(8, "In a small model, at most one node in so many counts as one of those.")
SMALL_ELEMENT = Constant(
    10.0, "Percentile of the heights of the elements, which sets Zone and Field."
)
ZONE = Constant(0.7, "Of that height: the range of the global search.")
FIELD = Constant(
    1e-5,
    "Of that height: the range of the local search. Travel is bounded strictly, so this covers "
    "little but round-off.",
)
SEARCHED_SOON = Constant(
    0.25, "Of the Zone. Elements that have gone so far are searched for with those that must be."
)
OVERLAP_NOISE = Constant(1e-9, "Of the smallest element. Shallower overlaps are round-off.")
DEPTH_INTERVAL = Count(8, "Steps between measurements of how deep the pairs that touch have gone.")
FLUSH_SIDE = Constant(
    1e-11,
    "Of a triangle's size. Where two sides lie along each other, one is inside and the other "
    "is not. Nearer to round-off, the two could disagree on where they cross.",
)
FLUSH_FACE = Constant(1e-10, "Shape function. A corner no further outside a face is on it.")
OVERLAP_AREA = Constant(
    11.0,
    "An overlap's area over the root of the product of its principal variances: 12 for a "
    "rectangle, and 10.4 for a triangle.",
)
WALL_STIFFNESS = Constant(
    0.1, "Of a node's own: that of a mirror plane against it, which the step's margin covers."
)
ON_MIRROR = Constant(1e-3, "Of the smallest element. A node that starts so near lies on a mirror.")
USUAL_FRICTION = Constant(0.5, "Coulomb's coefficient, unless a scenario gives one.")
FAST_SHARE = Constant(
    0.04,
    "Of that, which is left on concrete at the speeds of penetration, where its surface melts. "
    "Models of cavity expansion take a coefficient of 0 to 0.1 there.",
)
RUBBING_SPEED = Constant(
    20.0, "In m/s: the speed of sliding at which three tenths of that fall have come. Our choice."
)
BEADS = Count(3, "As which a bar's segment collides.")
BEAD_RADIUS = Constant(0.2, "Of the segment's length: their least radius, so that they overlap.")
BEAD_STIFFNESS = Constant(
    0.1, "Of the lighter mass over the step squared, which the step's margin covers."
)
FIRST_BEAD_GAP = Constant(0.9, "Of a bead's distance from a striker at the start: its most radius.")
THINNEST_BEAD = Constant(
    0.25, "Of its radius. A bare bar that starts nearer than this is warned of."
)

# Prestress, shrinkage and creep
TRANSFER_FACTOR = Constant(
    0.127,
    "Times a strand's diameter and its stress over f_t: its transfer length. That is EN 1992-1-1's "
    "(2004, 8.10.2.2) for seven wires, gradual release and good bond.",
)
USUAL_STRAND = Constant(0.0129, "In m: the diameter for that, if the bar gives none.")
ANCHOR_BEARING = Constant(
    0.5, "Of f_c: the mean pressure on the zone round an anchor, within which concrete is elastic."
)
ANCHOR_ELEMENTS = Constant(1.5, "The least radius of that zone.")
IMPOSING_STEPS = Count(8, "Between changes of shrinkage, temperature and creep, in a slow run.")
CREEP_END = Constant(
    0.5, "Share of a slow run at which creep has ended. It starts once gravity is on."
)
CONCRETE_EXPANSION = Constant(10e-6, "In 1/K, unless a material gives its own (EN 1992-1-1).")
STEEL_EXPANSION = Constant(12e-6, "The same for one that is denser than 6,000 kg/m³ (EN 1993-1-1).")

# Powder
GROUND_STRAIN = Constant(0.5, "Plastic strain at which concrete becomes powder, in a dynamic run.")
MOST_STRENGTH = Constant(
    7.0,
    "Times f_c: the most shear q that concrete or its powder bears, under any pressure (Holmquist, "
    "Johnson and Cook, 1993). The powder's f_c has no rate effect.",
)
GROUND_FLATNESS = Constant(0.4, "Of its first height, at which a flattened element does.")
COLLAPSED = Constant(
    10.0, "Times softer that a sliver has been made, from which its shape is watched too."
)
PIERCED = Constant(
    0.3,
    "An overlap with another part, over the smaller element's size squared, at which crushed "
    "concrete becomes powder in 3D. About half of that element then lies in the other.",
)
SPENT_INTERVAL = Count(4, "Steps between looks for such elements.")
GRAIN_FLATNESS = Constant(
    0.2, "Of its first height, below which a grain gets its first shape back."
)
GRAIN_LENGTH = Constant(2.0, "Times its first size, above which it does too.")
GRAIN_SHRINKING = Constant(0.8, "The scale at which it gets that, so as to overlap little.")
SMALLEST_GRAIN = Constant(
    0.1, "Of a cell of the grid, to which a grain shrinks as it is drawn thin."
)
SUNKEN_GRAIN = Constant(0.15, "About the share of a grain within a solid, from which it is lifted.")
GRAIN_LIFT = Constant(0.1, "Of a cell, times the share beyond that: its lift in a step.")
PLANE_GRAINS = Constant(
    2.0, "In a cell of the grid, which is then about an element wide. A coarser one drags on a rod."
)
SOLID_GRAINS = Constant(4.0, "The same in 3D.")
GRAIN_BLENDING = Constant(
    0.003,
    "Share of its own motion about the grid's that a grain loses while sound crosses a cell. More "
    "would make the powder viscous.",
)

# Several blows
RESTED_ENERGY = Constant(
    1e-5, "Of the last blow's energy: the kinetic energy below which a specimen is calm."
)
RESTED_LOOKS = Count(4, "In a row, at which it must be calm.")
LOOK_PERIODS = Constant(0.3, "Of its slowest uncracked period, between those looks.")
MOST_REST = Constant(40.0, "Such periods, after which the next blow comes in any case.")

# Confinement in plane stress
PLATE_REACH = Constant(
    0.5, "Of the thickness: how far from a plate the concrete is kept from spreading sideways."
)

# Bars and bond
BAR_RATE_STRESS = Constant(
    6e6,
    "In Pa: the rise of a bar's yield stress for each factor of e in strain rate (CEB Bulletin "
    "187, 1988).",
)
BAR_STATIC_RATE = Constant(5e-5, "In 1/s, from which it rises.")
BAR_HIGHEST_RATE = Constant(10.0, "In 1/s, up to which it rises.")
DEEPEST_JOINT = Constant(
    1.5,
    "Times a segment's length. In a thicker bar, bending would ring faster than stretching and "
    "set the step.",
)
MEAN_MARGIN = Constant(
    8.0,
    "In MPa, by which the mean f_c exceeds the characteristic one (fib Model Code 2010).",
)
TENSILE_FACTOR = Constant(0.3, "f_t over f_ck^⅔, in MPa (the same). Bond finds f_c by it.")
BOND_SAMPLES = Count(20, "Points along a bar's segment, that find how much of it is in concrete.")
DOWEL_STRENGTH = Constant(
    1.6, "Times A √(f_c f_y): the force that a bar bears across itself (fib Model Code 2010)."
)
PRESSING = Constant(0.5, "Cosine with the inward normal, beyond which a load presses on a face.")
ALIKE_DOWELS = Constant(0.7, "Cosine between two bars in one element, that count as one dowel.")
SHALLOW_DOWEL = Constant(
    0.5,
    "Cosine between a bar and a split crack's normal, below which its dowel force fades. Such a "
    "bar can pierce several teeth of one crack.",
)
DOWEL_COVER = Constant(
    8.0,
    "Diameters of cover that it needs for that. Less splits off (Vintzeleou and Tassios, 1986), so "
    "the force is taken to fall in proportion.",
)
COVER_FACES = Count(32, "The nearest sides of the surface, among which a bar's cover is sought.")
DOWEL_SLIP = Constant(0.15, "Of its diameter, at which it does (the same has 0.1 to 0.2).")
DOWEL_STEEL = Constant(600e6, "In Pa: the highest f_y that counts there, that of common bars.")
BOND_STRENGTH = Constant(2.5, "Times √f_cm in MPa, for good bond (fib Model Code 2010, pull-out).")
BOND_RISE_SLIP = Constant(1e-3, "In m, at which bond reaches its peak (the same).")
BOND_RISE_POWER = Constant(0.4, "The exponent of that rise (the same).")
BOND_FALL_SLIP = Constant(2e-3, "In m, from which it falls (the same).")
BOND_RESIDUAL = Constant(
    0.4, "Share of the peak that is left at a slip of one rib spacing (the same)."
)
BOND_RECOVERY = Constant(2.0, "Diameters from a crack at which bond is whole again (the same).")
BOND_YIELD_LOSS = Constant(0.85, "Share of its bond that a bar can lose by yielding (the same).")
BOND_YIELD_RATE = Constant(5.0, "How soon it does, over its uniform strain (the same).")
UNIFORM_STRAIN = Constant(
    0.075, "That strain, unless it ruptures sooner: the least of class C bars."
)
MOST_HARDENED = Constant(0.35, "Of f_y, that hardening counts for there: the most of such bars.")
BOND_INTERVAL = Count(8, "Steps between the reviews of what cracks and yield leave of bond.")
BOND_CRACKED = Constant(0.25, "Failure index from which a band counts as a crack for bond.")
BOND_CRACK_SQUARE = Constant(
    0.75, "Squared cosine between a bar and the normal of a crack that counts as across it."
)
SPLITTING_BOND = Constant(
    6.5,
    "In MPa: the bond that splits a cover of one diameter, for a 25 mm bar in concrete of 25 MPa "
    "(fib Model Code 2010).",
)
LEAST_COVER = Constant(
    0.5, "Diameters of cover, or of half a gap between bars, that count at least."
)
SPLITTING_COVER = Constant(3.5, "And at most, in the formula for splitting.")
WHOLE_COVER = Constant(
    4.5,
    "Diameters of it, from which a bar is pulled out instead, as from the usual cube of ten.",
)
STIRRUP_WORTH = Constant(
    12.0, "Times K_tr, that stirrups add for a bar in a corner; half of it for others (the same)."
)
MOST_STIRRUPS = Constant(0.05, "The K_tr that counts at most (the same).")
FULL_STIRRUPS = Constant(0.02, "The K_tr from which bond falls as gently as with any stirrups.")
STIRRUP_REACH = Constant(2.0, "Diameters beyond a segment's length, within which a stirrup counts.")
STIRRUP_WINDOW = Constant(10.0, "Diameters each way along a bar, over which stirrups are averaged.")
SPLIT_FALL = Constant(
    1.2, "Times the slip at splitting, by which bond without stirrups has fallen (the same)."
)
SPLIT_RESIDUAL = Constant(
    0.2,
    "Share that is then left. The Model Code has none, but with this a long anchorage bears what "
    "its own formula for laps gives.",
)
PRESSED_BOND = Constant(
    2.0, "Pressure p across a bar adds tanh(this × p / f_c) to the bond that splits (the same)."
)
ANCHORING_STIFFNESS = Constant(
    2.0, "Times the E of a bar's concrete. A stiffer material that cannot crack anchors the bar."
)
HOOK_REACH = Constant(0.03, "In m: about a bar's diameter, by which a stirrup ends outside it.")
HOOK_ALONG = Constant(0.7, "Cosine beyond which two bars run alongside, and do not hook.")
IN_BAR_HOST = Constant(-1e-6, "Least shape function of a point that counts as inside an element.")
IN_TIE_HOST = Constant(
    -0.1, "The same for a tie. It is more lenient, because two meshes of one curve do not coincide."
)

# Frames
CARRIED_MASS = Constant(
    1e-12, "Share of its mass that the end of a brace keeps. The part that carries it has the rest."
)
RIGID_FRAME_FREQUENCY = Constant(
    100.0,
    "Where all parts are rigid, the step suits this many times the fastest vibration on their "
    "springs and braces, so that it follows that closely.",
)
PIN_FREQUENCY = Constant(
    2000.0, "In rad/s, the least of that if they have pins. These then sag by 5 µm."
)
DAMPED_MODES = Count(20, "The most vibrations on which damping in proportion to stiffness acts.")
DAMPED_RANGE = Constant(6.0, "Times the higher frequency of Rayleigh's two, up to which it does.")
HEAVY_PIECE = Constant(0.02, "Of the whole mass. When such a piece comes away, that damping ends.")
BRAKING_TURN = Constant(0.02, "Radians of the fastest damped vibration, for which it is held.")
SLIDING_TRAVEL = Constant(
    1e-3,
    "Of the model's size, or a ram's travel if that is more. A slow run is paced as if a friction "
    "damper were a spring that reached its slip force there.",
)

# Blast
FULLEST_PULSE = Constant(
    0.49,
    "Most impulse of a blast's pulse, over its peak times its duration. At a half it would have no "
    "decay, so a fuller one is made longer.",
)

# Warnings and stops
WIDE_SLAB = Constant(4.0, "Thickness over depth, from which crushing in plane stress is warned of.")
LEDGER_TARGET = Constant(0.01, "An imbalance past this share of the energy is warned of.")
NUMERICAL_SHARE = Constant(
    0.1, "Of the energy that the materials have taken, past which `numerical` is warned of."
)
ABSORBED_ERROR = Constant(0.05, "Of that energy, past which an imbalance is warned of.")
ROUND_OFF_STRAIN = Constant(
    1e-8,
    "A model that stores less than this strain would is at rest, and its ledger holds only "
    "round-off.",
)
ROUND_OFF_OVERLAP = Constant(
    0.01, "The same for this share of an overlap that was there from the start."
)
SMALLEST_STEP = Constant(1e-3, "Of the first step. Below it a run would hardly end, so it stops.")
SLOW_ENOUGH = Constant(0.05, "Kinetic over internal energy, above which a slow run warns.")
BLAST_FACE = Constant(
    0.3, "Of its distance from a charge. One pulse is too coarse for a longer face, so it warns."
)
BLAST_FALL = Constant(0.1, "Of a blast's peak. A pulse that falls by more in a step is warned of.")
SLIVER_FLATNESS = Constant(
    10.0, "Length over height, from which the element that sets the step is a sliver."
)
SLIVER_COST = Constant(
    1.5, "Times the steps that the rest of the mesh would need, from which it is warned of."
)
FIRST_OVERLAP = Constant(
    1e-6, "Of the smallest element. A shallower overlap at the start is round-off."
)
