"""A figure is described once, in `spec`, and drawn by the page, the slides and the sheet alike."""
