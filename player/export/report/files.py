"""Writes the files of `--junit` and `--report`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from player.core.atomic import atomic_output
from player.core.escaping import printable
from player.core.overwriting import OverwritePolicy, resolved
from player.export.report.page import Wipe, page_of
from player.export.report.result import FORMAT_VERSION, DiffResult

_MARK = f"<!-- hdrplay report {FORMAT_VERSION} -->"  # It is each file's second line.


@dataclass(frozen=True)
class ReportFiles:
    junit: Path | None = None
    page: Path | None = None

    @property
    def paths(self) -> list[Path]:
        return [path for path in (self.junit, self.page) if path]

    def write(self, result: DiffResult, wipes: Sequence[Wipe], policy: OverwritePolicy) -> None:
        if self.junit:
            _write(self.junit, '<?xml version="1.0" encoding="utf-8"?>', _junit(result), policy)
        if self.page:
            _write(self.page, "<!doctype html>", page_of(result, wipes), policy)


def is_report(path: Path) -> bool:
    with suppress(OSError), resolved(path).open("rb") as file:
        return _MARK.encode() in file.read(100)
    return False


def _write(path: Path, declaration: str, body: str, policy: OverwritePolicy) -> None:
    with atomic_output(path, policy) as temporary:
        temporary.write_bytes(f"{declaration}\n{_MARK}\n{body}\n".encode())


def _xml_text(text: str) -> str:
    """XML forbids these two code points, as well as control characters."""
    return printable(text).replace("\ufffe", "\ufffd").replace("\uffff", "\ufffd")


def _junit(result: DiffResult) -> str:
    name, root = _xml_text(f"{result.b} against {result.a}"), ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", name=name, tests=str(len(result.frames)))
    for frame in result.frames:
        case = ElementTree.SubElement(suite, "testcase", classname=name, name=f"frame {frame.number}")
        if lines := [_xml_text(each.message) for each in frame.failures]:
            tag = "error" if any(each.kind == "unreadable" for each in frame.failures) else "failure"
            fault = ElementTree.SubElement(case, tag, message=lines[0], type=frame.failures[0].kind)
            fault.text = "\n".join(lines)
    for tag in ("failure", "error"):
        suite.set(f"{tag}s", str(len(suite.findall(f"testcase/{tag}"))))
    ElementTree.indent(root)
    return ElementTree.tostring(root, "unicode")
