import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real public data files, which the repository does not hold."""
    folder = os.environ.get("XLSIZING_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set XLSIZING_DATA to the folder of reference data")
    return Path(folder).resolve()
