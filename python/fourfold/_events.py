"""Events and weighted points as NumPy arrays, batch by batch in constant memory."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._commands import Source, run_call, run_input
from ._convert import Floats, whole_number
from ._job import Job
from ._library import EVENTS_FN, Handle, copy_memory
from ._options import EventOptions, PointOptions, given_options
from ._records import Result, Tune
from ._typing import Self, Unpack

BATCH_SIZE = 8192  # 2.5 MB: enough to make NumPy's cost for each call negligible


@dataclass(frozen=True, repr=False, eq=False)
class Batch:
    """Some events, in the order of an event file. Its arrays belong to the caller.

    The fermions are in the card's order, and momenta are E px py pz in the laboratory, in GeV.
    In f f~ H the Higgs boson counts as one of them, and the last is empty: zeros, with the code 0.

    all_momenta (n, 6, 4): the e- and e+ that collide, then the fermions, as a callback sees them.
    all_helicities (n, 6): of the same particles; +1, -1, or 0 with an integrand of one's own.
    pdg (n, 4): the fermions' PDG codes.
    weights (n,): in pb. Their mean over all the batches is the cross section.
    variations: by name, the weights under each of the card's variations.
    photons (n, 2, 4): what the e- and the e+ beam radiated, or zeros.
    """

    all_momenta: Floats
    all_helicities: NDArray[np.intc]
    pdg: NDArray[np.intc]
    weights: Floats
    variations: dict[str, Floats]
    photons: Floats

    @property
    def momenta(self) -> Floats:
        """(n, 4, 4): event, fermion, then E px py pz."""
        return self.all_momenta[:, 2:]

    @property
    def helicities(self) -> NDArray[np.intc]:
        """(n, 4): the fermions' helicities."""
        return self.all_helicities[:, 2:]

    def __len__(self) -> int:
        return len(self.weights)

    def __repr__(self) -> str:
        return f"<fourfold.Batch of {len(self)} events>"


class Batcher:
    """Copies the events that the library hands over into batches of one size.

    It is called for every piece of the run, so it copies by address: a view made by NumPy would
    cost more than the copy.
    """

    def __init__(self, job: Job[Result], size: int, variations: Sequence[str]) -> None:
        self._job, self._size, self._variations = job, size, variations
        # For each array of ff_event_batch, the shape and type of one event's entry.
        self._layout: dict[str, tuple[tuple[int, ...], DTypeLike]] = {
            "momenta": ((6, 4), np.float64),
            "helicities": ((6,), np.intc),
            "pdg": ((4,), np.intc),
            "weights": ((), np.float64),
            "photons": ((2, 4), np.float64),
        }
        if variations:
            self._layout["variation_weights"] = (len(variations),), np.float64
        self._arrays: dict[str, NDArray[Any]] = {}
        self._targets: list[tuple[str, int, int]] = []  # name, address, bytes for each event
        self._filled = 0

    def _start_batch(self) -> None:
        self._arrays = {
            name: np.empty((self._size, *shape), kind)
            for name, (shape, kind) in self._layout.items()
        }
        self._targets = [(name, a.ctypes.data, a.strides[0]) for name, a in self._arrays.items()]

    def receive(self, pointer: Any, _: object) -> int:
        try:
            events, done = pointer.contents, 0
            while done < events.count:
                if not self._filled:
                    self._start_batch()
                count = min(events.count - done, self._size - self._filled)
                for name, address, stride in self._targets:
                    source = getattr(events, name) + done * stride
                    copy_memory(address + self._filled * stride, source, count * stride)
                done += count
                self._filled += count
                if self._filled == self._size:
                    self.flush()
        except BaseException as failure:
            self._job.fail(failure)
            return 1
        return 0

    def flush(self) -> None:
        if not self._filled:
            return
        arrays = {name: array[: self._filled] for name, array in self._arrays.items()}
        self._arrays, self._filled = {}, 0
        variations = {
            name: arrays["variation_weights"][:, k] for k, name in enumerate(self._variations)
        }
        particles = arrays["momenta"], arrays["helicities"], arrays["pdg"]
        self._job.send(Batch(*particles, arrays["weights"], variations, arrays["photons"]))


class Stream(Iterator[Batch]):
    """The batches of one run, which keeps at most two batches ahead of its reader.

    The run starts with the first batch that is asked for. It stops when the stream is dropped, or
    closed by `close` or a `with` block, which also wait until its files are complete.
    """

    def __init__(self, source: Source, given: Mapping[str, Any], batch_size: int) -> None:
        def finish(made: Handle) -> Result:
            batcher.flush()
            return Result(made)

        self._job = Job(given, "result", finish)
        found = run_input(source, given)
        card = found.card if isinstance(found, Tune) else found
        names = [one["name"] for one in card.get("variations", [])]
        batcher = Batcher(self._job, batch_size, names)
        self._job.listen("ff_options_on_events", EVENTS_FN(batcher.receive))
        self._batches = self._job.follow(*run_call(found))

    @property
    def result(self) -> Result | None:
        """The run's result, once the stream has ended or was closed."""
        return self._job.outcome

    def __next__(self) -> Batch:
        self._job.refuse_inherited()
        batch: Batch | None = next(self._batches, None)
        if batch is not None:
            return batch
        try:
            self._job.raise_failure()
        except StopIteration as failure:  # it would end the caller's loop in silence
            raise RuntimeError("a callback raised StopIteration") from failure
        raise StopIteration

    def close(self) -> None:
        """Stops the run, and waits for it."""
        self._batches.close()
        self._job.stop_and_wait()
        self._job.raise_failure()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _stream(
    source: Source, given: dict[str, Any], rule: str, count: float, batch_size: int
) -> Stream:
    given[rule] = whole_number(count, "count")
    return Stream(source, given, min(whole_number(batch_size, "batch_size"), given[rule]))


def events(
    source: Source, count: float, *, batch_size: int = BATCH_SIZE, **options: Unpack[EventOptions]
) -> Stream:
    """Yields `count` unweighted events in batches, the same that `run` would write to a file.

    Each batch but the last has `batch_size` events. `source` and the keywords are as for `run`,
    except that there is no other rule to stop by, and no checkpoint. `helicities=False` leaves the
    helicities at 0, which is faster. With a `bias` in the card, the weights undo it.
    """
    return _stream(
        source, given_options("events", EventOptions, options), "events", count, batch_size
    )


def points(
    source: Source, count: float, *, batch_size: int = BATCH_SIZE, **options: Unpack[PointOptions]
) -> Stream:
    """Draws `count` points, and yields those that have a weight, as `events` does.

    Nothing is lost to unweighting, so this is the fastest way to fill one's own histograms.
    """
    given = given_options("points", PointOptions, options) | {"weighted": True}
    return _stream(source, given, "points", count, batch_size)
