"""The former import path of `CachingWorkerPool`."""

from grader.submissions.worker_pool import CachingWorkerPool

__all__ = ["CachingWorkerPool"]
