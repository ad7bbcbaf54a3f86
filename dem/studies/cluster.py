"""Running cases on an existing Dask cluster."""

import time
from collections import Counter, deque
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any
from uuid import uuid4

from dem.common.errors import InputError
from dem.studies import remote
from dem.studies.cases import Case
from dem.studies.courier import Courier, WorkerLost
from dem.studies.local import POLL, Outcomes

_PATIENCE = 10.0  # s, for the scheduler to answer
_HANDOVER = 5.0  # s, for a worker to give the news of a case that has ended
_ATTEMPTS = 3  # at a case whose files cannot be handed over


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        cure = 'Install it with: pip install "crackdem[cluster]"'
        raise InputError(f"--scheduler: needs Dask. {cure}") from None
    try:
        return Client(address, timeout=_PATIENCE, set_as_default=False)
    except Exception as error:  # Dask raises all sorts on an address that is not its own
        fault = f"no Dask scheduler answers there ({error})"
        cure = "Give the address that `dask scheduler` printed, such as tcp://HOST:8786."
        raise InputError(f"--scheduler {address}: {fault}. {cure}") from None


def _collect(courier: Courier, future: Any) -> str | None:
    """Returns why the case failed, or ""; None if it is not over after all."""
    from distributed import KilledWorker

    try:
        news = future.result(timeout=_HANDOVER)
    except TimeoutError:  # its worker has just died, and the next will be waiting for its files
        return None
    except KilledWorker:
        found = "Dask gave it up, since too many workers died while they had it."
        return f"{found} Run the sweep again, and it goes on from its checkpoint."
    except Exception as error:
        cure = "Check that it is up, and has this release of crackdem throughout."
        return f"The cluster could not run it ({error!r}). {cure}"
    return courier.answer(news) or str(news.reason)


def run_there(
    client: Any,
    cases: list[Case],
    folder: Path,
    jobs: int | None,
    checkpoint_every: float,
    tell: Callable[[str], None],
) -> Outcomes:
    """Dask itself gives the case of a worker that dies to another. Closing the client stops all."""
    if not client.nthreads():
        tell("The scheduler has no workers yet. Waiting for some.")
    waiting, attempts, inbox = deque(cases), Counter[str](), deque[remote.News]()
    started: dict[str, tuple[Case, Any]] = {}

    def ended(name: str, step: Callable[[], str | None], is_last: bool) -> Outcomes:
        try:
            reason, again = step(), False
        except WorkerLost as error:
            reason, again = str(error), attempts[name] < _ATTEMPTS
        if reason or (is_last and reason is not None):
            case, future = started.pop(name)
            future.release()
            if again:
                waiting.appendleft(case)
            else:
                yield case, reason

    with closing(Courier(client, cases, folder, checkpoint_every)) as courier:
        client.subscribe_topic(courier.sweep, lambda event: inbox.append(remote.News(**event[1])))
        while waiting or started:
            while waiting and len(started) < (jobs or len(cases)):
                case = waiting.popleft()
                if client.status != "running":
                    yield case, "The scheduler was lost."
                    continue
                attempts[case.name] += 1
                order, key = courier.orders[case.name], f"crackdem-{uuid4().hex}"
                started[case.name] = case, client.submit(remote.run_case, order, key=key)
            time.sleep(POLL)
            for news in [inbox.popleft() for _ in range(len(inbox))]:
                if news.name in started:
                    yield from ended(news.name, partial(courier.answer, news), False)
            for name, (_, future) in [*started.items()]:
                if future.done():
                    yield from ended(name, partial(_collect, courier, future), True)
