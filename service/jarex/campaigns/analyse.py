"""Ask a campaign's model, which a worker fits to the data stored at this moment."""

from jarex.campaigns import read
from jarex.campaigns.context import Context
from jarex.domain.findings import Question
from jarex.domain.snapshot import Snapshot

_TASK = "jarex.analysis.answers:answer_as_json"


def answer_as_json(context: Context, campaign_id: str, question: Question) -> bytes:
    return answer_about(context, campaign_id, read.snapshot(context, campaign_id), question)


def answer_about(context: Context, campaign_id: str, snapshot: Snapshot, question: Question) -> bytes:
    """For several questions about the same data; the worker keeps its fit between them."""
    answer: bytes = context.compute.run(_TASK, snapshot, question, key=campaign_id)
    return answer
