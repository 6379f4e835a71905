"""The result of `tuner check` as JUnit XML, which CI servers show as a list of tests."""

import re
from collections import Counter
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from tuner.errors import TunerError
from tuner.files.atomic import check_writable, write_atomically
from tuner.profile.limits import Verdict, coverage_warning
from tuner.records.record import printable
from tuner.tuning.diagnosis import Diagnosis
from tuner.units import format_frequency

FIT_CASE = "The model explains the sweep"
VALID_CASE = "The measurement is valid"
FAULT_CASE = "The check ran"

_SUITE = "tuner check"
_REPORT_START = re.compile(rb"\s*(<\?xml[^>]*>)?\s*(<testsuite|\Z)")


class JUnitFile:
    """A report's place. An earlier report there is replaced, and any other file only by force."""

    def __init__(self, path: Path, *, force: bool) -> None:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._overwrite = force or _holds_a_report(path)
        except OSError as error:
            raise TunerError(
                f"Cannot write {path}: {error.strerror}. Choose another name."
            ) from None
        check_writable(path, overwrite=self._overwrite)
        self._path = path

    def write(
        self, diagnosis: Diagnosis, serial: str | None, work_order: str, *, allow_invalid: bool
    ) -> None:
        """A case for each limit, and one each for an unreliable fit and an invalid measurement."""
        suite = _element(None, "testsuite", name=diagnosis.profile.name)
        properties = SubElement(suite, "properties")
        facts = {
            "serial": serial,
            "source": diagnosis.sweep.source,
            "status": diagnosis.status,
            "revision": diagnosis.profile.revision,
            "profile_hash": diagnosis.profile.content_hash,
            "work_order": work_order,
            "allowed_invalid": "true" if allow_invalid and diagnosis.invalid else None,
        }
        for name, value in facts.items():
            if value:
                _element(properties, "property", name=name, value=value)
        # CI servers merge the cases that share a class and a name, so units need their own class.
        group = f"{diagnosis.profile.name}.{serial}" if serial else diagnosis.profile.name
        for verdict in diagnosis.limits:
            case = _element(suite, "testcase", classname=group, name=verdict.label)
            if not verdict.covered:
                _mark(case, "failure", "uncovered", coverage_warning(verdict, diagnosis.sweep))
            elif not verdict.met:
                _mark(case, "failure", "missed", _measured(verdict))
            SubElement(case, "system-out").text = _measured(verdict)
        if diagnosis.status == "unreliable":
            case = _element(suite, "testcase", classname=group, name=FIT_CASE)
            _mark(case, "failure", "unreliable", " ".join(diagnosis.warnings))
        if why := " ".join(diagnosis.invalid):
            case = _element(suite, "testcase", classname=group, name=VALID_CASE)
            if allow_invalid:
                _mark(case, "skipped", "allowed", f"Allowed by --allow-invalid: {why}")
            else:
                _mark(case, "failure", "invalid", why)
        SubElement(suite, "system-err").text = "\n".join(map(printable, diagnosis.warnings))
        self._write(suite)

    def write_fault(self, fault: TunerError) -> None:
        """Say that the check broke off, so that an earlier pass does not stay in its place."""
        suite = _element(None, "testsuite", name=_SUITE)
        case = _element(suite, "testcase", classname=_SUITE, name=FAULT_CASE)
        _mark(case, "error", type(fault).__name__, " ".join(str(fault).split()))
        self._write(suite)

    def _write(self, suite: Element) -> None:
        tags = Counter(element.tag for element in suite.iter())
        totals = {"tests": tags["testcase"], "failures": tags["failure"], "errors": tags["error"]}
        root = Element("testsuites", name=_SUITE)
        root.append(suite)
        for element in (root, suite):
            element.attrib.update({name: str(count) for name, count in totals.items()})
        suite.set("skipped", str(tags["skipped"]))
        indent(root)
        document = tostring(root, "utf-8", xml_declaration=True) + b"\n"
        write_atomically(self._path, document, overwrite=self._overwrite)


def _holds_a_report(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return bool(_REPORT_START.match(stream.read(1024)))


def _measured(verdict: Verdict) -> str:
    place = "" if verdict.at_hz is None else f" at {format_frequency(verdict.at_hz)}"
    return f"Worst: {verdict.worst_text}{place}. Margin: {verdict.margin_text}."


def _mark(case: Element, tag: str, kind: str, message: str) -> None:
    """Some servers show the attribute and others the text."""
    _element(case, tag, type=kind, message=message).text = printable(message)


def _element(parent: Element | None, tag: str, **attributes: str) -> Element:
    element = Element(tag, {name: printable(value) for name, value in attributes.items()})
    if parent is not None:
        parent.append(element)
    return element
