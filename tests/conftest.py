import pytest
from hypothesis import settings

import truth
from support import Shell

QUICK_SWEEP = 3

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--misfits", action="store_true", help="list every misfit that the tests measure")
    parser.addoption("--sweep", type=int, default=QUICK_SWEEP, help="the number of seeds in the flows' sweep")
    parser.addoption("--slow", action="store_true", help="also run the tests that take minutes")


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not item.config.getoption("--slow"):
        pytest.skip("it takes minutes; give --slow")


def pytest_generate_tests(metafunc):
    if metafunc.module.__name__.endswith("test_sweep") and "seed" in metafunc.fixturenames:
        metafunc.parametrize("seed", range(metafunc.config.getoption("--sweep")))


@pytest.fixture(autouse=True)
def _misfits(record_property):
    truth.MEASURED.clear()
    yield
    record_property("dB", " ".join(f"{value:.1f}" for value in truth.MEASURED))


def pytest_terminal_summary(terminalreporter, config):
    reports = terminalreporter.stats.get("", []) if config.getoption("--misfits") else []
    for report in sorted(reports, key=lambda report: report.nodeid):
        if report.when == "teardown" and (measured := dict(report.user_properties).get("dB")):
            terminalreporter.line(f"{report.nodeid}: {measured} dB")


@pytest.fixture
def sh(tmp_path):
    return Shell(tmp_path)
