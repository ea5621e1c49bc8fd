"""A model and claims in; moments, distributions and risk measures out."""
