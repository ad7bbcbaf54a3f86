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
ALL: tuple[str, ...] = (SNAPSHOTS, *OVERLAYS, HISTORY, SPARE_HISTORY, FRAGMENTS, CRACKS)
ALL += (SUMMARY, CHECKPOINT, REPORT, *PICTURES)
