"""The parts of a network case: streams, matches, existing units and variations."""
