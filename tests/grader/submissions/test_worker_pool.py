import itertools
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from answer_keys.toolkit.errors import Refusal
from grader.submissions.worker_pool import WorkerPool
from tests.support.worker_jobs import Unloadable, fail_once, misbehave, process_id

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


def guarded_map(job, items):
    with WorkerPool() as workers:
        yield from workers.map(job, items)


def test_results_come_in_order_and_items_are_taken_lazily():
    items = itertools.count()
    results = guarded_map(str, items)
    assert list(itertools.islice(results, 1000)) == [str(n) for n in range(1000)]
    assert next(items) < 1300
    results.close()


def test_large_items_and_results_do_not_block_the_pipes():
    items = [bytes([n]) * 5_000_000 for n in range(10)]
    assert list(guarded_map(bytes, items)) == items


def test_few_items_get_one_worker_and_many_get_all():
    with WorkerPool(size=2) as workers:
        assert len(set(workers.map(process_id, range(5)))) == 1
    with WorkerPool(size=2) as workers:
        assert len(set(workers.map(process_id, range(200)))) == 2


@pytest.mark.parametrize(
    ("item", "cause"),
    [
        ("die", "the reader crashed"),
        ("hang", "could not be read in 1 s"),
        ("refuse", "^refused on purpose"),
        (0, "ZeroDivisionError"),
        pytest.param("swell", "more than 1024 MB of memory", marks=linux_only),
    ],
)
def test_a_bad_item_costs_only_itself(item, cause):
    items = [item, *range(1, 60), item, 4]
    with WorkerPool(size=2, seconds=1 if item == "hang" else 60) as workers:
        first, *middle, second, last = workers.map(misbehave, items)
    assert [*middle, last] == [1 / n for n in (*range(1, 60), 4)]
    for refusal in (first, second):
        with pytest.raises(Refusal, match=cause):
            raise refusal


@pytest.mark.parametrize("failure", ["die", "stall"])
def test_a_passing_failure_is_tried_again(tmp_path, failure):
    items = [(failure, tmp_path / "tried"), ("next", tmp_path)]
    with WorkerPool(seconds=1) as workers:
        assert list(workers.map(fail_once, items)) == [failure, "next"]
    assert (tmp_path / "tried").exists()


def test_a_job_that_cannot_start_is_not_blamed_on_the_files():
    with pytest.raises(Refusal, match="Cannot start a process"):
        list(guarded_map(Unloadable(), [1]))


def test_a_pool_stays_warm_and_serves_threads():
    with WorkerPool(size=2) as workers, ThreadPoolExecutor(3) as threads:
        assert list(workers.map(process_id, [1])) == list(workers.map(process_id, [1]))
        abandoned = workers.map(str, range(500))
        next(abandoned)
        abandoned.close()
        jobs = [str, float, hex] * 2
        results = threads.map(lambda job: list(workers.map(job, range(100))), jobs)
        assert list(results) == [list(map(job, range(100))) for job in jobs]


def run_script(folder, text):
    (folder / "pickle.py").write_text("raise SystemExit('a file sent by a student')")
    (script := folder / "scripts/script.py").parent.mkdir()
    script.write_text(f"from grader.submissions.worker_pool import *\n{text}")
    return subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE, text=True, cwd=folder)


def test_a_script_needs_no_main_guard_and_its_folder_is_not_imported_from(tmp_path):
    script = run_script(tmp_path, "print(list(WorkerPool().map(abs, [-1, -2])))")
    assert script.communicate()[0] == "[1, 2]\n"


@linux_only
def test_a_worker_ends_when_its_parent_is_killed(tmp_path):
    text = """import os, time
workers = WorkerPool()
print(*workers.map(os.readlink, ["/proc/self"]), flush=True)
list(workers.map(time.sleep, [600]))"""
    with run_script(tmp_path, text) as script:
        status = Path(f"/proc/{int(script.stdout.readline())}/stat")
        script.kill()

    def is_running():
        try:
            return ") Z " not in status.read_text()
        except OSError:
            return False

    for _ in range(100):
        time.sleep(0.1 * is_running())
    assert not is_running()
