import pytest
from threadpoolctl import threadpool_limits

from tests.analysis.figures import no_figures, no_pdf  # noqa: F401


@pytest.fixture(scope="module", autouse=True)
def one_thread():
    """As in `analyze`, for the tests that call its parts. Idle threads spin, and slow other tests."""
    with threadpool_limits(1, "blas"):
        yield
