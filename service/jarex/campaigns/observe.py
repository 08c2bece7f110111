"""Stores results: all of a post or none of it, and never waiting for a fit."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime

from jarex.campaigns.context import Context
from jarex.campaigns.ids import new_id
from jarex.campaigns.read import no_such
from jarex.campaigns.results import doubts, filled, summarized
from jarex.campaigns.retries import Retry
from jarex.campaigns.suggest import require_active
from jarex.campaigns.trail import Change, observation_change, write_trail
from jarex.campaigns.views import observation_view, with_earlier_values
from jarex.domain.access import Caller
from jarex.domain.conditions import checked_conditions
from jarex.domain.errors import ConflictError, JarexError, NotFoundError, TooLargeError
from jarex.domain.limits import MAX_OBSERVATIONS
from jarex.domain.observations import NewObservation, Observed
from jarex.domain.records import ObservationRecord, SuggestionRecord
from jarex.storage.campaigns import StoredCampaign

_NAMES = ("id", "suggestion_id", "external_id")


def observe(
    context: Context,
    caller: Caller,
    campaign_id: str,
    posts: Sequence[NewObservation],
    key: str | None = None,
    *,
    dry_run: bool = False,
    labels: Sequence[str] | None = None,
) -> Observed:
    """See `record_observations`. A dry run neither uses up nor replays its key."""
    retry = Retry(Observed, caller, None if dry_run else key, f"{campaign_id}/observations", list(posts))
    with (context.reading if dry_run else context.writing)(campaign_id) as campaign:
        if answer := retry.first_answer(campaign.connection):
            return answer
        answer = record_observations(campaign, caller, posts, dry_run=dry_run, labels=labels)
        return retry.keep(campaign.connection, answer)


def record_observations(
    campaign: StoredCampaign,
    caller: Caller,
    posts: Sequence[NewObservation],
    *,
    dry_run: bool = False,
    labels: Sequence[str] | None = None,
) -> Observed:
    """Within the caller's transaction. `labels` name the posts in messages; a dry run writes nothing."""
    ledger = _Ledger(campaign, posts)
    ids = []
    for post, label in zip(posts, labels or [""] * len(posts), strict=True):
        with _labelled(label):
            ids.append(ledger.enter(post, label))
    if not dry_run:
        ledger.store(caller)
    return Observed(
        observations=[observation_view(campaign.specification, ledger.current(id)) for id in ids],
        warnings=summarized(ledger.warnings),
        created=ledger.outcomes["created"],
        updated=ledger.outcomes["updated"],
        unchanged=ledger.outcomes["unchanged"],
        dry_run=dry_run,
    )


@contextmanager
def _labelled(label: str) -> Iterator[None]:
    try:
        yield
    except JarexError as error:
        raise type(error)(f"{label}: {error}" if label else str(error)) from None


class _Ledger:
    """Applies posts in memory, each seeing the ones before it, and then writes them together."""

    def __init__(self, campaign: StoredCampaign, posts: Sequence[NewObservation]) -> None:
        self.warnings: list[str] = []
        self.outcomes: Counter[str] = Counter()
        self._campaign = campaign
        self._now = datetime.now(UTC)
        self._stored = self._count = campaign.observations.count()
        self._changes: list[Change] = []
        self._completed: list[SuggestionRecord] = []
        self._known: dict[tuple[str, str | None], ObservationRecord] = {}
        wanted = {
            "id": [post.observation_id for post in posts],
            "suggestion_id": [post.suggestion_id for post in posts],
            "external_id": [post.external_id for post in posts],
        }
        for field, values in wanted.items():
            for record in campaign.observations.having(field, values):
                self._remember(record)
        self._suggestions = {
            each.id: each for each in campaign.suggestions.having("id", wanted["suggestion_id"])
        }

    def current(self, observation_id: str) -> ObservationRecord:
        return self._known["id", observation_id]

    def enter(self, post: NewObservation, label: str) -> str:
        specification = self._campaign.specification
        old = self._observation_for(post)
        new = filled(specification, old or self._blank(post, label), post, self._now)
        if new == old:
            self.outcomes["unchanged"] += 1
            return new.id
        self.outcomes["updated" if old else "created"] += 1
        self._changes.append(
            observation_change("observation.updated" if old else "observation.created", old, new)
        )
        self._remember(new)
        for doubt in doubts(specification, old, new):
            self._warn(label, new.id, doubt)
        return new.id

    def store(self, caller: Caller) -> None:
        touched = [self.current(id) for id in dict.fromkeys(change.subject for change in self._changes)]
        self._campaign.observations.replace([each for each in touched if each.number <= self._stored])
        self._campaign.observations.add([each for each in touched if each.number > self._stored])
        self._campaign.suggestions.replace(self._completed)
        write_trail(self._campaign, caller, self._now, self._changes)

    def _remember(self, record: ObservationRecord) -> None:
        for field in _NAMES:
            if (value := getattr(record, field)) is not None:
                self._known[field, value] = record

    def _warn(self, label: str, observation_id: str, text: str) -> None:
        self.warnings.append(
            f"{label} ({observation_id}): {text}" if label else f"run {observation_id}: {text}"
        )

    def _observation_for(self, post: NewObservation) -> ObservationRecord | None:
        """The stored observation that a post adds to, if it is not about a new run."""
        if post.suggestion_id is not None and post.suggestion_id not in self._suggestions:
            raise NotFoundError(f"suggestion_id: {no_such('suggestions', post.suggestion_id)}")
        if post.observation_id is not None and ("id", post.observation_id) not in self._known:
            raise NotFoundError(f"observation_id: {no_such('observations', post.observation_id)}")
        namesake = self._known.get(("external_id", post.external_id))
        found = self._known.get(("id", post.observation_id)) or self._known.get(
            ("suggestion_id", post.suggestion_id)
        )
        if namesake is not None and (found is None or found.id != namesake.id):
            raise ConflictError(
                f"external_id: {post.external_id!r} belongs to observation {namesake.id!r}; give a new run "
                f'its own, or send "observation_id": "{namesake.id}" to add values to that one'
            )
        if found is not None and post.suggestion_id not in (None, found.suggestion_id):
            raise ConflictError(
                f"suggestion_id: {post.suggestion_id!r} is not the suggestion of observation {found.id!r}; "
                "name only one run"
            )
        return found

    def _blank(self, post: NewObservation, label: str) -> ObservationRecord:
        """A new observation with its conditions and no results yet."""
        if self._count >= MAX_OBSERVATIONS:
            raise TooLargeError(
                f"the campaign holds {self._stored:,} observations and the limit is {MAX_OBSERVATIONS:,}; "
                "continue in a new campaign"
            )
        self._count += 1
        observation_id = new_id("o", self._count)
        specification = self._campaign.specification
        suggestion = self._suggestions.get(post.suggestion_id or "")
        parameters = checked_conditions(specification, post.parameters, partial=suggestion is not None)
        if suggestion is None:
            # A run that the campaign asked for is kept even after archiving.
            require_active(self._campaign)
        else:
            parameters = {**suggestion.parameters, **parameters}
            self._completed.append(suggestion.model_copy(update={"state": "completed"}))
            if (status := suggestion.status(self._now)) != "pending":
                self._warn(
                    label, observation_id, f"suggestion {suggestion.id} was {status}; the result is kept"
                )
            if self._campaign.revision.archived:
                self._warn(label, observation_id, "the campaign is archived; the result is kept")
            for name, value in with_earlier_values(specification, parameters).items():
                if name not in parameters:
                    self._warn(
                        label,
                        observation_id,
                        f"{name} was added after this run was suggested, and is taken as {value!r}; "
                        "correct the run if it had another value",
                    )
        return ObservationRecord.model_construct(
            number=self._count,
            id=observation_id,
            suggestion_id=post.suggestion_id,
            external_id=None,
            parameters=parameters,
            values={},
            std={},
            failed=False,
            excluded=False,
            exclusion_reason=None,
            note=None,
            metadata={},
            revision=self._campaign.revision.number,
            created_at=self._now,
            updated_at=self._now,
        )
