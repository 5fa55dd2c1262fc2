import runpy

import pytest
from helpers import ROOT


@pytest.fixture(scope="session")
def variants():
    """The benchmark's ways to vary a plant, by name."""
    return runpy.run_path(str(ROOT / "benchmarks" / "plant_variants.py"))
