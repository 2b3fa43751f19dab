"""Generates `derivations/` and the manual's pictures: `python -m tools.derivations`.

A page is a template in `pages/`, which holds the prose, and a module of the same name, whose `fields()`
derives and checks every formula and figure, and whose `PICTURES` draw the plots.
"""
