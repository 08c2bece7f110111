"""Ask a campaign's model, which a worker fits to the data stored at this moment."""

from jarex.campaigns import read
from jarex.campaigns.context import Context
from jarex.domain.findings import Overview, OverviewQuestion, Question
from jarex.domain.snapshot import Snapshot

_TASK = "jarex.analysis.answers:answer_as_json"


def answer_as_json(context: Context, campaign_id: str, question: Question) -> bytes:
    return _ask(context, campaign_id, read.snapshot(context, campaign_id), question)


def overview(context: Context, campaign_id: str, question: OverviewQuestion) -> tuple[Snapshot, Overview]:
    """Several answers from one fit, with the data that they all rest on."""
    snapshot = read.snapshot(context, campaign_id)
    return snapshot, Overview.model_validate_json(_ask(context, campaign_id, snapshot, question))


def _ask(context: Context, campaign_id: str, snapshot: Snapshot, question: Question) -> bytes:
    answer: bytes = context.compute.run(_TASK, snapshot, question, key=campaign_id)
    return answer
