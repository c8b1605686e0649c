"""YAML files with line numbers, turned into a validated site and its address map."""
