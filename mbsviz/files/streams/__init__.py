"""Bytes as lines, records, JSON, XML or the members of an archive, a block at a time."""
