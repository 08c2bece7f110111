"""Field types shared by the requests of the loop."""

import json
import re
from datetime import UTC, datetime
from typing import Annotated, Any

from pydantic import AfterValidator, AwareDatetime, BeforeValidator, Field, PlainValidator

from jarex.domain.base import Name, Number, Text, Whole, finite_number, shown, storable
from jarex.domain.limits import MAX_METADATA_BYTES
from jarex.domain.objectives import Reading, parse_reading
from jarex.domain.parameters import Setting

ID_PATTERN = r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}"
MAX_SEED = 2**53 - 1


def is_id(text: str) -> bool:
    return re.fullmatch(ID_PATTERN, text) is not None


def _id(text: str) -> str:
    if not is_id(text):
        raise ValueError(
            f"{shown(text)} is not an id; use up to 64 ASCII letters, digits, '.', '_' and '-', "
            "starting with a letter or digit"
        )
    return text


def _setting(value: object) -> Setting:
    if isinstance(value, str):
        return storable(value)
    number = finite_number(value)
    return value if isinstance(value, int) else number


def _said(reason: str) -> str:
    if not reason.strip():
        raise ValueError(f"{shown(reason)} is blank; say why, for the audit trail")
    return reason


def _plain_json(value: dict[str, Any]) -> dict[str, Any]:
    try:
        json.dumps(value, allow_nan=False, ensure_ascii=False).encode()
    except (ValueError, TypeError):
        raise ValueError(f"{shown(value)} holds NaN, infinity or broken text; send plain JSON") from None
    return value


def small_metadata(value: dict[str, Any]) -> dict[str, Any]:
    if (size := len(json.dumps(value, ensure_ascii=False).encode())) > MAX_METADATA_BYTES:
        raise ValueError(
            f"{size:,} bytes is past the limit of {MAX_METADATA_BYTES:,}; store a link to the data instead"
        )
    return value


def _written_time(value: object) -> object:
    if not isinstance(value, str | datetime):
        raise ValueError(f'{shown(value)} is not a time; send one like "2030-01-31T12:00:00Z"')
    return value


def _in_utc(time: datetime) -> datetime:
    if not 1970 <= time.year < 9000:
        raise ValueError(f"{time.isoformat()} is out of range; send a time between the years 1970 and 9000")
    return time.astimezone(UTC)


Id = Annotated[str, Field(strict=True, json_schema_extra={"pattern": f"^{ID_PATTERN}$"}), AfterValidator(_id)]
Seed = Annotated[Whole, Field(ge=0, le=MAX_SEED)]
Reason = Annotated[Text, AfterValidator(_said)]
Time = Annotated[AwareDatetime, BeforeValidator(_written_time), AfterValidator(_in_utc)]
JsonObject = Annotated[dict[str, Any], AfterValidator(_plain_json)]
Metadata = Annotated[JsonObject, AfterValidator(small_metadata)]
GivenReading = Annotated[Reading, PlainValidator(parse_reading, json_schema_input_type=float | str)]
GivenSetting = Annotated[Setting, PlainValidator(_setting, json_schema_input_type=float | str)]
GivenConditions = dict[Name, GivenSetting]
GivenBox = dict[Name, Annotated[list[GivenSetting], Field(min_length=1, max_length=1_000)]]
StandardError = Annotated[Number, Field(ge=0)]
