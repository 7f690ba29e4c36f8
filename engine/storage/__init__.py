"""Projects and runs in the database."""
