"""The table in which the overlaps of a batch of pairs are described, a column for each."""

BATCH = 32  # pairs
MOST_CORNERS = 8  # of a pair
COORDINATES = 3 * MOST_CORNERS

# Rows: the overlap's size, 0 if there is none; its length or area; the shape function of each
# corner at its centre; and minus the gradient of its size by each coordinate of each corner.
SIZE, EXTENT, WEIGHTS = range(3)
FORCES = WEIGHTS + MOST_CORNERS
ROWS = FORCES + COORDINATES
