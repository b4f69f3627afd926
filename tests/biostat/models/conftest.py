import json
from pathlib import Path

import pandas as pd
import pytest

HERE = Path(__file__).parent


@pytest.fixture(scope="session")
def r():
    """What R made of the same data: see reference.R."""
    return json.loads((HERE / "reference.json").read_text())


@pytest.fixture
def trial():
    return pd.read_csv(HERE / "trial.csv")


@pytest.fixture
def repeated():
    return pd.read_csv(HERE / "repeated.csv")
