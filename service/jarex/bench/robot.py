"""A simulated robot that works through the HTTP client, as a real one would."""

from collections.abc import Iterator

import numpy as np

from jarex.bench.processes import Process
from jarex.bench.processes.process import jaccard
from jarex.client import Client, NotEnoughDataError

_BATCH = 4


def play(client: Client, campaign_id: str, process: Process, runs: int) -> Iterator[tuple[int, float | None]]:
    """After each batch: the runs done, and the true joint Jaccard once there is a model."""
    rng = np.random.default_rng(0)
    for done in range(0, runs, _BATCH):
        batch = client.suggest(campaign_id, min(_BATCH, runs - done)).suggestions
        results = [
            {"suggestion_id": each.id, "values": process.measure(each.parameters, rng)} for each in batch
        ]
        client.observe_many(campaign_id, results)
        yield done + len(batch), _true_jaccard(client, campaign_id, process)


def _true_jaccard(client: Client, campaign_id: str, process: Process) -> float | None:
    try:
        predictions = client.predict(campaign_id, process.truth.conditions).predictions
    except NotEnoughDataError:
        return None
    return jaccard(np.array([each.level != "fail" for each in predictions]), process.truth.passes)
