"""The `opcua:` section of a site file."""

from dataclasses import dataclass
from pathlib import Path

from bridge.config.document import Document
from bridge.config.fields import Endpoint, Flag, Listen, Section, String


class OpcuaSection(Section):
    """The OPC UA server."""

    listen: Listen = Endpoint("0.0.0.0", 4840)
    insecure: Flag = False
    anonymous: String = "none"


@dataclass(frozen=True, slots=True)
class OpcuaSettings:
    listen: Endpoint


def resolve_opcua(document: Document, state_dir: Path) -> OpcuaSettings | None:
    section = document.parse(OpcuaSection, ["opcua"])
    return section and OpcuaSettings(section.listen)
