"""Let a second process consume a stream while this one produces it."""

from __future__ import annotations

import multiprocessing
import signal
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_BATCH = 250


def consume_in_second_process(
    consumer: Callable[[Iterable[Item]], Result], items: Iterator[Item]
) -> Result:
    """Return ``consumer(items)``, or raise what it raised. All three must survive pickling.

    The pipe holds a batch or two, so memory stays bounded whichever side is the slower.
    """
    context = multiprocessing.get_context("spawn")
    (their_items, our_items), (our_answer, their_answer) = context.Pipe(False), context.Pipe(False)
    process = context.Process(target=_serve, args=(consumer, their_items, their_answer))
    with their_items, their_answer:
        process.start()
    try:
        # A broken pipe means that the consumer has ended, and its answer says why.
        with suppress(BrokenPipeError):
            while batch := list(islice(items, _BATCH)):
                our_items.send(batch)
            our_items.send(None)
        try:
            result, error, trace = our_answer.recv()
        except EOFError:
            process.join()
            raise ChildProcessError(f"a worker ended with status {process.exitcode}") from None
    finally:
        our_items.close()
        our_answer.close()
        process.kill()
        process.join()
    if error:
        raise error from RuntimeError(trace)
    return result


def _serve(consumer: Callable[[Iterable[Any]], Any], items: Any, answer: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The first process decides when to stop.
    outcome: tuple[Any, Exception | None, str]
    try:
        with items:
            outcome = consumer(chain.from_iterable(iter(items.recv, None))), None, ""
    except Exception as error:
        outcome = None, error, traceback.format_exc()
    with suppress(BrokenPipeError):
        answer.send(outcome)
