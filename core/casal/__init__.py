"""Age-structured fisheries: simulation, assessment and Casal2 models."""
