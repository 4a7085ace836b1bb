import pytest
from iwa.reference import Reference


@pytest.fixture(scope="session")
def reference(shared):
    return Reference(shared / "reference" / "iwa")


@pytest.fixture(params=["sequential", "simultaneous"])
def method(request):
    return request.param
