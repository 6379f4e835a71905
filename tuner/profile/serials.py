"""Which serials belong to a filter type."""

from functools import lru_cache

from pydantic_core import SchemaError, SchemaValidator, core_schema

from tuner.errors import ProfileError

# Room for a dozen alternative label formats.
MOST_PATTERN_CHARACTERS = 500


def matches(pattern: str, serial: str) -> bool:
    """Whether the whole serial matches. The time grows only in step with its length."""
    return _compiled(pattern).isinstance_python(serial)


def checked_pattern(pattern: str) -> str:
    _compiled(pattern)
    return pattern


@lru_cache(maxsize=1024)
def _compiled(pattern: str) -> SchemaValidator:
    """Pydantic's engine never backtracks. In `re`, `(\\d+)+X` would hang on one long serial."""
    if len(pattern) > MOST_PATTERN_CHARACTERS:
        raise ProfileError(f"it is longer than the limit of {MOST_PATTERN_CHARACTERS} characters.")
    try:
        _automaton(pattern)  # Alone first, or `a)|(b` would pair up with the brackets below.
        return _automaton(rf"\A(?:{pattern})\z")
    except SchemaError as error:
        cause = str(error).splitlines()[-1].split("rror: ")[-1].rstrip(".")
        raise ProfileError(
            f"{pattern[:80]} is no usable regular expression ({cause}). "
            r"Write it like 'RX4-\d{6}', in single quotes."
        ) from None


def _automaton(pattern: str) -> SchemaValidator:
    return SchemaValidator(core_schema.str_schema(pattern=pattern, regex_engine="rust-regex"))
