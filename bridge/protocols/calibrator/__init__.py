"""The process calibrator's own frames."""
