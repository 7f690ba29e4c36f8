"""One folder a study: each binds physics to search and returns a Result."""
