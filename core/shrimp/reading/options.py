"""Settings that decide how shrimp tables are read."""

from core.inputs.options import ReadOptions


class ShrimpOptions(ReadOptions):
    pass
