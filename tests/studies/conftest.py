import pytest
from small_plants import feed, line, tank


@pytest.fixture(scope="session")
def basin():
    """Clean water, aerated: its oxygen is 9 kla / (kla + flow / volume), and its aerator takes 0.0075 kla volume."""
    return line({"feed": feed(100), "basin": tank(100, kla=3)}, name="Basin")


@pytest.fixture
def basin_file(basin, tmp_path):
    basin.save(tmp_path / "basin.toml")
    return tmp_path / "basin.toml"
