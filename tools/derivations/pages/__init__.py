"""One module and one template for each page. A module's docstring is its line in the index."""
