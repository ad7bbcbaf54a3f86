"""The trees that find near points."""

import subprocess
import sys

from paths import ROOT

SAME_AS_SCIPY = """
import sys
import numpy as np
from dem.mesh.trees import tree_of

points = np.indices((20, 20)).reshape(2, -1).T.astype(float)  # so that many are equally near
ours = tree_of(points).query(points + 0.5, 3)
assert "scipy.spatial" not in sys.modules
from scipy.spatial import KDTree

assert np.array_equal(ours, KDTree(points).query(points + 0.5, 3))
"""


def test_a_tree_answers_as_scipys_does_and_leaves_that_whole():
    subprocess.run([sys.executable, "-c", SAME_AS_SCIPY], cwd=ROOT, check=True)
