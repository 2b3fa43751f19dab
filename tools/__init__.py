"""Programs that keep the repository up to date. They are no part of the package."""
