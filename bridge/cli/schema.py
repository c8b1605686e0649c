"""`plc-bridge schema`: JSON Schemas, with which editors complete and check the files."""

import json
from enum import StrEnum
from typing import Annotated

import typer

from bridge.cli.terminal import export


class Kind(StrEnum):
    SITE = "site"
    MAPPING = "mapping"


def schema(
    kind: Annotated[
        Kind, typer.Argument(metavar="KIND", case_sensitive=False, help="site or mapping.")
    ],
) -> None:
    """Print the JSON Schema of a site file or a mapping file, for your editor."""
    from bridge.config.json_schema import mapping_schema, site_schema

    export(json.dumps(site_schema() if kind is Kind.SITE else mapping_schema(), indent=2) + "\n")
