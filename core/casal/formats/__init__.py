"""File formats, each translated to and from a typed description."""
