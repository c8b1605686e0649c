"""`plc-bridge init`: a commented site file to start from."""

import os
from pathlib import Path
from string import Template
from typing import Annotated

import typer

from bridge.cli.new_file import create
from bridge.cli.terminal import say

_STARTER = Path(__file__).with_name("starter_site.yaml")


def init(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write.")] = Path(
        "site.yaml"
    ),
) -> None:
    """Write a commented site file to start from. It never overwrites a file."""
    if path.is_dir():
        path /= "site.yaml"
    first_port = "COM3" if os.name == "nt" else "/dev/ttyUSB0"
    create(path, Template(_STARTER.read_text("utf-8")).substitute(url=first_port))
    say(f"Wrote {path}. Put in your ports and devices, then run: plc-bridge check {path}")
