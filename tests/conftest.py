import importlib.util
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from app import create_app
from engine.readers.case import example_path, read_case
from engine.storage.home import Home

SHARED = Path(__file__).parents[2] / "shared"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the reference cases and files in ../shared are not here")
    return SHARED


@pytest.fixture(scope="session")
def score(shared):
    """The independent hour-by-hour check of a result."""
    return module_at(shared / "score.py")


@pytest.fixture(scope="session")
def score_village(shared):
    """The independent check of a village's result, from its geometry."""
    return module_at(shared / "score_village.py")


def module_at(path):
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture(scope="session")
def example():
    return read_case(example_path("network")).project


@pytest.fixture
def home(tmp_path):
    return Home(tmp_path / "home").prepare()


@pytest.fixture(scope="session")
def village():
    return read_case(example_path("island")).project


@pytest.fixture(scope="session")
def dashboard(tmp_path_factory):
    """The Flask side of the real app. Dash can build only one in a process."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REEFGRID_HOME", "")  # so that what the app sets is undone
        yield create_app(tmp_path_factory.mktemp("dashboard")).server
