"""Reading the files that users have: tables of prices and samples of losses. No SymPy."""
