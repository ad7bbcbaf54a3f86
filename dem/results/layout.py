"""Names shared by the writer and the reader of results."""

FORMAT_VERSION = 7
CHECKPOINT_VERSION = 13

SNAPSHOTS = "results.vtkhdf"
HISTORY = "history.csv"
FRAGMENTS = "fragments.csv"
CRACKS = "cracks.csv"
SUMMARY = "summary.json"
CHECKPOINT = "checkpoint.h5"
ORDER = "order.json"
LOCK = ".lock"
REPORT = "report.html"
PICTURES = ("cracks.png", "history.png")
