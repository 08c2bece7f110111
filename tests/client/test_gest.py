"""The generator for orchestrators, on its own and driven by libEnsemble."""

import math
import pickle
import secrets

import numpy as np
import pytest
from gest_api.vocs import VOCS
from libensemble import Ensemble
from libensemble.alloc_funcs.start_only_persistent import only_persistent_gens
from libensemble.specs import AllocSpecs, ExitCriteria, GenSpecs, LibeSpecs, SimSpecs
from tests.support.campaigns import measure

from jarex.client.gest import JarexGenerator

AMIDE = {
    "variables": {"T": [20, 80], "time": [1, 9]},
    "constraints": {"yield": ["GREATER_THAN", 70], "impurity": ["LESS_THAN", 2]},
}


@pytest.fixture
def generator(client):
    """Makes a generator for one campaign, as each start of an orchestrator would."""
    campaign_id = f"gest-{secrets.token_hex(4)}"
    return lambda **changes: JarexGenerator(VOCS(**AMIDE | changes), campaign_id, client=client)


def evaluated(points):
    return [point | measure(point) for point in points]


def run_ensemble(generator, runs, history=None):
    ensemble = Ensemble(
        libE_specs=LibeSpecs(
            comms="threads", nworkers=2, gen_on_manager=True, disable_log_files=True, final_gen_send=True
        ),
        sim_specs=SimSpecs(simulator=lambda point, **_: measure(point), vocs=generator.vocs),
        gen_specs=GenSpecs(generator=generator, vocs=generator.vocs, batch_size=4),
        alloc_specs=AllocSpecs(alloc_f=only_persistent_gens),
        exit_criteria=ExitCriteria(sim_max=runs),
        H0=history,
    )
    history, _, status = ensemble.run()
    assert status == 0
    return history[history["sim_ended"]]


def test_libensemble_runs_a_campaign_with_a_restart_in_the_middle(generator, client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = generator()
    history = run_ensemble(first, 8)
    # The orchestrator dies with runs in hand, and starts again from the history that it had saved.
    interrupted = first.suggest(3)
    history = run_ensemble(generator(), 8, history)

    stored = list(client.observations(first.campaign_id))
    assert len(history) == len(stored) == 16
    assert sorted(history["yield"]) == sorted(each.values["yield"] for each in stored)
    assert {point["_id"] for point in interrupted} <= set(history["_id"])
    assert client.suggestion(first.campaign_id, stored[-1].suggestion_id).source == "jarex"


def test_each_point_is_given_once_until_a_restart_and_a_failed_one_is_cancelled(generator, client):
    first = generator()
    done, lost = first.suggest(2)
    # Xopt copies its generator, and libEnsemble may send it to another process.
    twin = pickle.loads(pickle.dumps(first))
    with twin._client:
        [running] = twin.suggest()
    assert len({point["_id"] for point in (done, lost, running)}) == 3
    for _ in range(2):
        first.ingest([*evaluated([done]), lost | {"yield": math.nan, "impurity": np.float32("nan")}])
    statuses = [each.status for each in client.suggestions(first.campaign_id)]
    assert statuses == ["completed", "cancelled", "pending"]
    assert generator().suggest(2)[0] == running
    with pytest.raises(ValueError, match="_id 7"):
        first.ingest(evaluated([done | {"_id": 7}]))


def test_earlier_data_is_stored_once_with_its_replicates(generator, client):
    earlier = evaluated([{"T": np.float64(50), "time": 5}] * 2 + [{"T": 30, "time": 2, "_id": math.nan}])
    for _ in range(2):
        (own := generator()).ingest(earlier)
    assert client.campaign(own.campaign_id).observations == 3


def test_what_a_formula_works_out_is_not_posted(client):
    parameters = [
        {"name": name, "low": low, "high": high} for name, (low, high) in AMIDE["variables"].items()
    ]
    objectives = [{"name": "yield", "min": 70}, {"name": "loss", "formula": "100 - yield", "max": 25}]
    campaign = client.create_campaign({"name": "derived", "parameters": parameters, "objectives": objectives})
    constraints = {"yield": ["GREATER_THAN", 70], "loss": ["LESS_THAN", 25]}
    own = JarexGenerator(VOCS(**AMIDE | {"constraints": constraints}), campaign.id, client=client)
    for _ in range(2):
        own.ingest([{"T": 50, "time": 5, "yield": 80, "loss": 20}])
    assert [each.values["yield"] for each in client.observations(campaign.id)] == [80]

    objectives[0] = {"name": "yield"}
    campaign = client.create_campaign({"name": "derived", "parameters": parameters, "objectives": objectives})
    unfed = VOCS(**AMIDE | {"constraints": {"loss": ["LESS_THAN", 25]}, "observables": ["yield"]})
    with pytest.raises(ValueError, match="formulas need 'yield'"):
        JarexGenerator(unfed, campaign.id, client=client)


def test_every_kind_of_field_reaches_the_campaign(generator, client):
    own = generator(
        variables={"T": [20, 80], "base": {"DBU", "TEA"}, "washes": {10, 2, 3}},
        constraints={"pH": ["BOUNDS", 6, 7]},
        objectives={"cost": "EXPLORE"},
        constants={"rig": "B"},
    )
    campaign = client.campaign(own.campaign_id)
    assert [each.type for each in campaign.parameters] == ["continuous", "categorical", "discrete"]
    assert [(each.name, each.min, each.max) for each in campaign.objectives] == [
        ("pH", 6, 7),
        ("cost", None, None),
    ]
    [point] = own.suggest(1)
    assert (point.keys(), point["rig"]) == ({"T", "base", "washes", "rig", "_id"}, "B")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"objectives": {"yield": "MAXIMIZE"}}, "does not optimize"),
        ({"constraints": {}}, "no constraint"),
        ({"variables": {"T": "CONTEXTUAL"}}, "contextual"),
        ({"constraints": {"yield": ["GREATER_THAN", 75]}}, "differ in 'yield', 'impurity'"),
        ({"variables": {"T": [20, 90], "time": [1, 9]}}, "differ in 'T'"),
    ],
)
def test_a_vocs_that_cannot_work_or_is_another_campaigns_is_refused(generator, changes, message):
    generator()
    with pytest.raises(ValueError, match=message):
        generator(**changes)
