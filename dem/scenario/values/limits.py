"""How much may be asked for. The scenario reference prints this table."""

MOST_ELEMENTS = 20_000_000
MOST_STEPS = 10**10
MOST_SNAPSHOTS = 100_000
MOST_HISTORY_ROWS = 10_000_000
MOST_BARS = 10_000
MOST_BAR_SEGMENTS = 2_000_000
MOST_STRAIN_LOADS = 32
MOST_CYCLES = 10_000
MOST_MESH_BYTES = 8 * 10**9
MOST_MESH_NODES = 100_000_000  # enough for the most elements, of second order
MOST_MESH_GROUPS = 100_000
MOST_SCENARIO_BYTES = 10_000_000
MOST_RECORD_BYTES = 100_000_000
MOST_RECORD_ROWS = 2_000_000
MOST_RECORD_COLUMNS = 1_000

STATED = {
    "Elements in a part": MOST_ELEMENTS,
    "Steps in a run": MOST_STEPS,
    "`run.snapshots`": MOST_SNAPSHOTS,
    "`run.history_rows`": MOST_HISTORY_ROWS,
    "Bars in a row, or each way in a mat": MOST_BARS,
    "Segments of one `[bars.NAME]`": MOST_BAR_SEGMENTS,
    "Loads with a `free_strain` or a `temperature`": MOST_STRAIN_LOADS,
    "Cycles of one load": MOST_CYCLES,
    "Bytes in a [mesh file](meshes.md#limits)": MOST_MESH_BYTES,
    "Nodes in a mesh file": MOST_MESH_NODES,
    "Groups in a mesh file": MOST_MESH_GROUPS,
    "Bytes in a scenario file": MOST_SCENARIO_BYTES,
    "Bytes in a CSV or PEER file": MOST_RECORD_BYTES,
    "Rows in a time history or a CSV file": MOST_RECORD_ROWS,
    "Columns in a CSV file": MOST_RECORD_COLUMNS,
}
