"""The web server around the pages: start-up, sign-in and the guard on every request."""
