"""A pytest plugin that keeps the tests on real files from being skipped unnoticed."""

import pytest


class SkipGuard:
    """Fails a test on real files that skips although the folder of those files is there."""

    def __init__(self, folder):
        self.folder = folder

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_makereport(self, item):
        report = yield
        if report.skipped and not hasattr(report, "wasxfail") and self.folder.is_dir():
            _, _, reason = report.longrepr
            # The reason gives away a test that asks for the fixture only once it is running.
            if "shared" in getattr(item, "fixturenames", ()) or "../shared" in reason:
                report.outcome = "failed"
                report.longrepr = (
                    f"A test on real files must run, as {self.folder} is there. {reason}"
                )
        return report
