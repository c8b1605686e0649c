"""Read a YAML file into a tree."""

from pathlib import Path

import yaml

from bridge.config.problems import ConfigError, Place, Problem
from bridge.config.tree import Node, Table, Text, items_at, table_at


def read_tree(path: Path, problems: list[Problem]) -> Table:
    """Raises ConfigError where nothing can be read; lesser mistakes are added to `problems`."""
    file = str(path)
    try:
        root = yaml.compose(
            path.read_text("utf-8-sig"), getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        )
    except (OSError, UnicodeError, yaml.YAMLError) as error:
        raise ConfigError([Problem(Place(file, 1), "", str(error))]) from None

    def convert(node: yaml.Node) -> Node:
        place = Place(file, node.start_mark.line + 1)
        if isinstance(node, yaml.MappingNode):
            entries = {
                Text.at(key.value, Place(file, key.start_mark.line + 1)): convert(value)
                for key, value in node.value
            }
            return table_at(place, entries)
        if isinstance(node, yaml.SequenceNode):
            return items_at(place, [convert(item) for item in node.value])
        return None if node.tag.endswith(":null") else Text.at(node.value, place)

    tree = convert(root) if root else None
    if not isinstance(tree, Table):
        raise ConfigError([Problem(Place(file, 1), "", "the file holds no keys")])
    return tree
