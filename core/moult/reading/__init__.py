"""Tag records in any of the usual layouts to pairs of captures."""
