import pytest

import outlast as ol


@pytest.fixture(scope="session")
def study():
    """A study of the given items, each named after its place unless it has a name."""

    def make(*items, **top):
        evidence = [{"name": f"item {n}"} | item for n, item in enumerate(items, 1)]
        return {"time_unit": "years", "age": 10, "extension": 2, "evidence": evidence} | top

    return make


@pytest.fixture(scope="session")
def weigh(study):
    """The `Evidence` of a study with one item."""
    return lambda item, **top: ol.assess(study(item, **top), rng=0, threads=1).evidence[0]
