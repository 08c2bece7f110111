"""Field types and the strict base class of everything that a user sends."""

import difflib
import math
import unicodedata
from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from jarex.domain.limits import MAX_MAGNITUDE


def shown(value: object) -> str:
    """A user's value as it is quoted in a message: short, and always valid UTF-8."""
    text = repr(value)
    return text if len(text) <= 80 else f"{text[:77]}..."


def unknown_name(kind: str, name: object, known: Iterable[str]) -> str:
    """The message for a misspelt name, with the nearest known one."""
    choices = {choice.casefold(): choice for choice in known}
    nearest = difflib.get_close_matches(str(name)[:200].casefold(), choices, n=1, cutoff=0.5)
    if nearest:
        return f"unknown {kind} {shown(name)}; did you mean {choices[nearest[0]]!r}?"
    if not choices:
        return f"unknown {kind} {shown(name)}; remove it"
    return f"unknown {kind} {shown(name)}; use one of {', '.join(map(repr, choices.values()))}"


def require_distinct(kind: str, names: Iterable[str]) -> None:
    """Names that differ only in case are repeats, because spreadsheet headers ignore case."""
    names = list(names)
    counts = Counter(name.casefold() for name in names)
    for name in names:
        if counts[name.casefold()] > 1:
            raise ValueError(
                f"{kind} {name!r} is used more than once (case is ignored); rename or remove one"
            )


def finite_number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"{shown(value)} is not a number; send a JSON number, without quotes")
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"{value} is not a finite number; send a finite one")
    if abs(value) > MAX_MAGNITUDE:
        raise ValueError(f"{shown(value)} is larger than {MAX_MAGNITUDE:g}; use other units")
    return float(value)


def _whole_number(value: object) -> int:
    if not finite_number(value).is_integer():
        raise ValueError(f"{shown(value)} is not a whole number; send one without a fraction")
    return value if isinstance(value, int) else int(finite_number(value))


def storable(text: str) -> str:
    if any(char == "\0" or unicodedata.category(char) == "Cs" for char in text):
        raise ValueError(f"{shown(text)} holds a NUL or a lone surrogate; remove it")
    return text


def _one_line(text: str) -> str:
    if text != text.strip() or any(unicodedata.category(char) == "Cc" for char in text):
        raise ValueError(f"{shown(text)} has spaces at an end or a control character; remove them")
    return text


Number = Annotated[float, BeforeValidator(finite_number)]
Whole = Annotated[int, BeforeValidator(_whole_number)]
Flag = Annotated[bool, Field(strict=True)]
Text = Annotated[str, Field(strict=True, max_length=10_000), AfterValidator(storable)]
Name = Annotated[
    str,
    Field(strict=True, min_length=1, max_length=200),
    AfterValidator(storable),
    AfterValidator(_one_line),
]


class StrictModel(BaseModel):
    """Immutable, and refuses an unknown field with the nearest known name."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_fields(cls, data: Any) -> Any:
        if isinstance(data, dict):
            for key in data:
                if key not in cls.model_fields:
                    raise ValueError(unknown_name("field", key, cls.model_fields))
        return data


class Answer(BaseModel):
    """What the service sends back. Ignores unknown fields, so that old clients read newer answers."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)
