from itertools import count

import pytest

import dem


@pytest.fixture
def run(tmp_path):
    """Runs a scenario as a user's program would, and insists that the ledger closes."""
    numbers = count()

    def run(scenario):
        results = dem.run(scenario, tmp_path / f"run{next(numbers)}", pictures=False)
        assert results.summary["status"] == "completed"
        assert results.summary["energy"]["error"] < 0.01
        return results

    return run
