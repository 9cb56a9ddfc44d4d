import threading

from pipelines.common.home import Home
from pipelines.common.workers import Workers


def test_work_starts_before_results_are_asked_for_and_never_runs_far_ahead(tmp_path):
    has_started, tasks = threading.Event(), iter(range(1000))
    with Workers(Home(tmp_path)) as workers:
        results = workers.map(lambda task: has_started.set() or -task, tasks)
        assert has_started.wait(60)
        first_unasked = next(tasks)
        assert first_unasked < 30
        assert list(results) == [-task for task in range(1000) if task != first_unasked]
