"""Ids that are short enough to copy onto a vial."""

import secrets

# No vowels and no look-alikes of digits, so that an id neither spells a word nor reads as a number.
_LETTERS = "bcdfghjkmnpqrstvwxz"


def _random_letters(count: int) -> str:
    return "".join(secrets.choice(_LETTERS) for _ in range(count))


def new_campaign_id() -> str:
    return _random_letters(10)


def new_id(prefix: str, number: int) -> str:
    """The letters make sure that a mistyped id, or one from another campaign, matches nothing."""
    return f"{prefix}{number}-{_random_letters(5)}"
