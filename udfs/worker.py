"""A search in a process of its own, which knows nothing of Excel."""

import multiprocessing
from collections.abc import Callable
from multiprocessing.connection import Connection

import xlsizing
from xlsizing.errors import XlsizingError
from xlsizing.studies.inputs import StudyInputs
from xlsizing.studies.result import Result

_TICK_S = 0.5


def optimise_in_worker(
    inputs: StudyInputs, on_progress: Callable[[xlsizing.Progress], None], is_cancelled: Callable[[], bool]
) -> Result:
    """Raises what the search raises, or XlsizingError if the worker dies."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    worker = context.Process(target=_work, args=(theirs,), daemon=True)
    worker.start()
    theirs.close()  # so that the worker's death ends the pipe
    try:
        ours.send(inputs)
        was_cancelled = False
        while True:
            if not was_cancelled and is_cancelled():
                was_cancelled = True
                ours.send("cancel")
            news = ours.recv() if ours.poll(_TICK_S) else None
            while isinstance(news, xlsizing.Progress) and ours.poll():  # only the latest is worth showing
                news = ours.recv()
            if isinstance(news, xlsizing.Progress):
                on_progress(news)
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
        pipe.send(xlsizing.optimise(pipe.recv(), xlsizing.Monitor(pipe.send, pipe.poll)))
    except Exception as error:
        pipe.send(error)
    while True:  # it stays until it is ended or orphaned, so that a late cancel meets an open pipe
        pipe.recv()
