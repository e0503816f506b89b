"""The library of saved runs, background jobs, and who may reach them."""
