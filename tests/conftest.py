import os

import pytest
from hypothesis import HealthCheck, settings

os.environ.pop("COLUMNS", None)  # it would wrap the messages that tests search
os.environ["MPLBACKEND"] = "Agg"
os.environ["PL1965_LANG"] = "en"
os.environ["SOURCE_DATE_EPOCH"] = "1900000000"  # a GeoPackage records when it was changed, and tests compare bytes
pytest.register_assert_rewrite("support")
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"
