"""Names shared by the writer and the reader of results."""

FORMAT_VERSION = 7
CHECKPOINT_VERSION = 13

SNAPSHOTS = "results.vtkhdf"
OVERLAYS = ("cracks.vtkhdf", "bars.vtkhdf")
HISTORY = "history.csv"
SPARE_HISTORY = "history_whole.csv"
FRAGMENTS = "fragments.csv"
CRACKS = "cracks.csv"
SUMMARY = "summary.json"
CHECKPOINT = "checkpoint.h5"
ORDER = "order.json"
LOCK = ".lock"
REPORT = "report.html"
PICTURES = ("cracks.png", "history.png")
# Those that go stale when a run goes on.
CONCLUSIONS = (*OVERLAYS, FRAGMENTS, CRACKS, SPARE_HISTORY, REPORT, *PICTURES, SUMMARY)
ALL = (SNAPSHOTS, HISTORY, CHECKPOINT, *CONCLUSIONS)
