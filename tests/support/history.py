"""A campaign to which everything has happened once."""

from tests.support.campaigns import (
    SPECIFICATION,
    answer,
    create,
    measure,
    observe,
    observe_grid,
    run,
    suggest,
)


def eventful_campaign(api, **changes):
    """Leaves 14 observations, one of them excluded, 2 pending suggestions and 2 revisions."""
    campaign = create(api, **changes)
    done, partial, lost, _ = suggest(api, campaign, q=4, client_id="arm")
    observe_grid(api, campaign)
    *_, wrong = observe(
        api,
        campaign,
        {"suggestion_id": done["id"], "values": measure(done["parameters"]), "std": {"yield": 0.5}},
        {"suggestion_id": partial["id"], "values": {"yield": measure(partial["parameters"])["yield"]}},
        run(
            21, 1, values={"impurity": "<0.5"}, external_id="ELN-7", note="=trace", metadata={"lot": [1, "ü"]}
        ),
        run(85, 9, values={}, failed=True),
        run(values={"yield": 7}),
    )["observations"]
    answer(api.patch(f"{campaign}/observations/{wrong['id']}", json={"excluded": True, "reason": "spilt"}))
    answer(api.post(f"{campaign}/suggestions/{lost['id']}/cancel", json={"reason": "pump stuck"}))
    solvent = {"name": "solvent", "type": "categorical", "values": ["THF", "MeCN"], "earlier_value": "THF"}
    revision = {
        "parameters": [*SPECIFICATION["parameters"], solvent],
        "constraints": [{"coefficients": {"T": 1, "time": 5}, "max": 120}],
        "reason": "second supplier",
    }
    answer(api.patch(campaign, json=revision))
    suggest(api, campaign, ttl_seconds=300_000_000)
    return campaign
