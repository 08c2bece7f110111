"""A campaign as a generator of the `gest-api` standard, which libEnsemble, Xopt and optimas drive."""

import hashlib
import logging
import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

from jarex.client import Client
from jarex.domain.errors import InvalidInputError, NotFoundError
from jarex.domain.formulas.derivation import derivation_of
from jarex.domain.notices import Notice
from jarex.domain.parameters import Categorical, Discrete, Parameter

try:
    from gest_api import vocs as fields
    from gest_api.generator import Generator
except ImportError as error:
    error.add_note("Install jarex-service with its [gest] extra.")
    raise

__all__ = ["JarexGenerator"]

Point = dict[str, Any]


class JarexGenerator(Generator):  # type: ignore[misc]
    """Maps where every constraint of the VOCS holds. The service keeps all state, so it may be made anew.

    Args:
        vocs: Variables become parameters, and constraints become objectives with limits. An objective to
            EXPLORE is tracked. Observables are not sent.
        campaign_id: Made from the VOCS if it does not exist; otherwise it must agree with the VOCS.
        client: By default one for JAREX_URL and JAREX_TOKEN.
        client_id: Give each generator on one campaign its own.
        batch_size: How many points `suggest` gives when it is not told.
    """

    returns_id = True

    def __init__(
        self,
        vocs: fields.VOCS,
        campaign_id: str,
        *,
        client: Client | None = None,
        client_id: str = "gest",
        batch_size: int = 1,
    ) -> None:
        super().__init__(vocs)
        self.vocs, self.campaign_id, self.batch_size = vocs, campaign_id, batch_size
        self._client, self._client_id = client or Client(), client_id
        self._suggestions: dict[int, str] = {}
        self._running: set[str] = set()
        self._join_campaign()

    def suggest(self, num_points: int | None = None) -> list[Point]:
        """Runs that an earlier generator left unfinished come first."""
        wanted = self.batch_size if num_points is None else int(num_points)
        if wanted == 0:
            return []
        # The service gives this client's pending runs back before new ones.
        answer = self._client.suggest(
            self.campaign_id, len(self._running) + wanted, client_id=self._client_id
        )
        _log(answer.notices)
        runs = [run for run in answer.suggestions if run.id not in self._running][:wanted]
        self._running.update(run.id for run in runs)
        self._suggestions |= {_number(run.id): run.id for run in runs}
        constants = {name: constant.value for name, constant in self.vocs.constants.items()}
        return [{**run.parameters, **constants, "_id": _number(run.id)} for run in runs]

    def ingest(self, results: list[Point]) -> None:
        """A result that is sent again is stored once. One with no reading at all cancels its run."""
        rows = [(self._suggestion_of(result), self._observation(result)) for result in results]
        observations = [{**run, "suggestion_id": known} for known, run in rows if known and run["values"]]
        observations += self._not_yet_stored([run for known, run in rows if not known and run["values"]])
        if observations:
            _log(self._client.observe_many(self.campaign_id, observations).notices)
        for known, run in rows:
            if known and not run["values"]:
                self._client.cancel(self.campaign_id, known, reason="the evaluation gave no reading")
        self._running.difference_update(known for known, _ in rows)

    def _validate_vocs(self, vocs: fields.VOCS) -> None:
        for name, objective in vocs.objectives.items():
            if not isinstance(objective, fields.ExploreObjective):
                raise InvalidInputError("bad_vocs.objective", objective=name)
        for name, variable in vocs.variables.items():
            if isinstance(variable, fields.ContextualVariable):
                raise InvalidInputError("bad_vocs.contextual", parameter=name)
        if not vocs.constraints:
            raise InvalidInputError("bad_vocs")

    def _join_campaign(self) -> None:
        parameters = [_parameter(name, variable) for name, variable in self.vocs.variables.items()]
        objectives = [{"name": name, **_limits(self.vocs.constraints.get(name))} for name in self._outputs]
        try:
            campaign = self._client.campaign(self.campaign_id)
        except NotFoundError:
            definition = {"name": self.campaign_id, "parameters": parameters, "objectives": objectives}
            campaign = self._client.create_campaign({"id": self.campaign_id, **definition})
        wanted = {each["name"]: each.get("values") or [each["low"], each["high"]] for each in parameters}
        wanted |= {each["name"]: [each.get("min"), each.get("max")] for each in objectives}
        stored: dict[str, Any] = {each.name: _extent(each) for each in campaign.parameters}
        stored |= {o.name: [o.min, o.max] for o in campaign.objectives if o.has_limit or o.name in wanted}
        if differing := [name for name in wanted | stored if wanted.get(name) != stored.get(name)]:
            raise InvalidInputError("bad_vocs.differs", campaign=self.campaign_id, names=differing)
        inputs = derivation_of(campaign.parameters, campaign.objectives).inputs(self._outputs)
        if unsent := [each.name for each in inputs if each.name not in self._outputs]:
            raise InvalidInputError("bad_vocs.inputs", names=unsent)
        self._worked_out = {each.name for each in campaign.objectives if each.formula}

    @property
    def _outputs(self) -> list[str]:
        return list({**self.vocs.constraints, **self.vocs.objectives})

    def _suggestion_of(self, result: Point) -> str | None:
        if _is_missing(number := result.get("_id")):
            return None
        if number not in self._suggestions:
            self._suggestions |= {
                _number(run.id): run.id for run in self._client.suggestions(self.campaign_id)
            }
        if number not in self._suggestions:
            raise InvalidInputError("unknown_point", number=str(number), campaign=self.campaign_id)
        return self._suggestions[number]

    def _observation(self, result: Point) -> Point:
        measured = [name for name in self._outputs if name not in self._worked_out]
        return {
            "parameters": {name: result[name] for name in self.vocs.variables if name in result},
            "values": {name: result[name] for name in measured if not _is_missing(result.get(name))},
        }

    def _not_yet_stored(self, runs: list[Point]) -> list[Point]:
        """An orchestrator replays its history after a restart, and without an id only the numbers tell."""
        if not runs:
            return []
        stored = Counter(
            _key(dict(each), self._worked_out) for each in self._client.observations(self.campaign_id)
        )
        new = []
        for run in runs:
            stored[key := _key(run, self._worked_out)] -= 1
            if stored[key] < 0:
                new.append(run)
        return new


def _parameter(name: str, variable: fields.BaseVariable) -> Point:
    if isinstance(variable, fields.ContinuousVariable):
        return {"name": name, "low": variable.domain[0], "high": variable.domain[1]}
    named = any(isinstance(value, str) for value in variable.values)
    values = sorted(variable.values, key=str if named else float)
    return {"name": name, "type": "categorical" if named else "discrete", "values": values}


def _extent(parameter: Parameter) -> list[Any]:
    if isinstance(parameter, Categorical | Discrete):
        return sorted(parameter.values)
    return [parameter.low, parameter.high]


def _limits(constraint: fields.BaseConstraint | None) -> dict[str, float]:
    if constraint is None:
        return {}
    if isinstance(constraint, fields.BoundsConstraint):
        return dict(zip(("min", "max"), constraint.range, strict=True))
    return {"max" if isinstance(constraint, fields.LessThanConstraint) else "min": constraint.value}


def _number(suggestion_id: str) -> int:
    """Orchestrators keep ids in columns of integers or of floats, and 48 bits survive both."""
    return int.from_bytes(hashlib.sha256(suggestion_id.encode()).digest()[:6])


def _is_missing(value: Any) -> bool:
    return value is None or (not isinstance(value, str) and math.isnan(value))


def _key(run: Mapping[str, Any], without: set[str]) -> frozenset[tuple[str, Any]]:
    return frozenset(pair for pair in (run["parameters"] | run["values"]).items() if pair[0] not in without)


def _log(notices: list[Notice]) -> None:
    for notice in notices:
        logging.getLogger(__name__).warning("%s", notice)
