"""Filling a template, and the wording of numbers on a page."""

from datetime import UTC, datetime
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined

from tuner.profile.limits import describe_limit
from tuner.records.listing import SHORT_ID, format_duration, format_margin, format_time
from tuner.records.record import printable
from tuner.records.summary import NOTHING, format_limit_margin, format_share
from tuner.units import format_frequency


def render_page(template: str, **values: object) -> str:
    pages = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters.update(
        duration=format_duration,
        frequency=format_frequency,
        hertz=format_hertz,
        label=describe_limit,
        limit_margin=format_limit_margin,
        share=format_share,
        margin=format_margin,
        number=_format_number,
        printable=printable,
        short_id=lambda text: text[:SHORT_ID],
        time=format_time,
    )
    return pages.get_template(template).render(
        written_at=datetime.now(UTC), version=version("filter-tuner"), **values
    )


def format_hertz(hertz: float | None, sign: str = "+") -> str:
    """A difference to three digits: `+440 kHz`. `sign` is what stands before a positive one."""
    if hertz is None:
        return NOTHING
    return ("-" if hertz < 0 else sign) + format_frequency(abs(hertz), 3)


def format_per_cent(per_cent: float | None, sign: str = "+") -> str:
    if per_cent is None:
        return NOTHING
    return f"{'-' if per_cent < 0 else sign}{abs(per_cent):.2f} %"


def _format_number(value: float | None, form: str = ".4f") -> str:
    return NOTHING if value is None else format(value, form)
