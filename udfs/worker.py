"""A job in a process of its own, which knows nothing of Excel."""

import multiprocessing
from multiprocessing.connection import Connection

import xlsizing
from workbook.jobs import Findings, Job, perform
from xlsizing.errors import XlsizingError

_TICK_S = 0.5


def perform_in_worker(job: Job, monitor: xlsizing.Monitor) -> Findings:
    """Raises what the search raises, or XlsizingError if the worker dies."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    worker = context.Process(target=_work, args=(theirs,))  # no daemon, which could start no workers
    worker.start()
    theirs.close()  # so that the worker's death ends the pipe
    try:
        ours.send(job)
        was_cancelled = False
        while True:
            if not was_cancelled and monitor.is_cancelled and monitor.is_cancelled():
                was_cancelled = True
                ours.send("cancel")
            news = ours.recv() if ours.poll(_TICK_S) else None
            while isinstance(news, xlsizing.Progress) and ours.poll():  # only the latest is worth showing
                news = ours.recv()
            if isinstance(news, xlsizing.Progress):
                if monitor.on_progress:
                    monitor.on_progress(news)
            elif isinstance(news, Exception):
                raise news
            elif news is not None:
                return news
    except (EOFError, ConnectionError):
        raise XlsizingError(
            "The search stopped without an answer, and the workbook was not changed. It may have run out of "
            "memory or been ended by antivirus software. Try again, or run `xlsizing-addin doctor`."
        ) from None
    finally:
        worker.kill()
        worker.join()
        ours.close()


def _work(pipe: Connection) -> None:
    try:
        pipe.send(perform(pipe.recv(), xlsizing.Monitor(pipe.send, pipe.poll), xlsizing.Workers()))
    except Exception as error:
        pipe.send(error)
    while True:  # it stays until it is ended or orphaned, so that a late cancel meets an open pipe
        pipe.recv()
