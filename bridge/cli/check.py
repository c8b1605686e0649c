"""`plc-bridge check`: find the mistakes in a file."""

from pathlib import Path
from typing import Annotated

import typer

from bridge.cli.terminal import remark, say


def check(
    file: Annotated[Path, typer.Argument(metavar="SITE", help="A site file, or a mapping file.")],
) -> None:
    """Report every mistake in a site and its mappings. It opens no port."""
    from bridge.config.mapping.loading import load_mapping
    from bridge.config.reader import read_tree
    from bridge.config.site import load_site
    from bridge.core.advice import warnings_for

    keys = read_tree(file, [])
    if (keys.key("points") or keys.key("extends")) and not keys.key("devices"):
        counts = (
            f"{_count(len(profile.points), 'point')} over {profile.protocol}"
            for profile in load_mapping(file)
        )
        say(f"{file} is a good mapping: {', '.join(counts)}")
        return
    site = load_site(file)
    for warning in warnings_for(site):
        remark(str(warning))
    devices, points = _count(len(site.devices), "device"), _count(len(site.catalog.points), "point")
    say(f"{file} is good: {devices}, {points}")


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
