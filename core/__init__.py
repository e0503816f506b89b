"""Fishery data in, management advice out."""
