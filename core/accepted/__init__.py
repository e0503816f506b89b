"""Assessments made elsewhere, read into an `Assessment`. The numbers stay the authority's."""
