"""GP-EDM against the classic stock-recruitment curves."""
