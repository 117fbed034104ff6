"""What `explore()` shows: a live view of a user's own object, in a notebook or a Panel app."""
