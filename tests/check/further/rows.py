"""Answers beyond the acceptance cases, model-labelled from textbook formulas.

A row is an answer and what is expected: RIGHT, WRONG, the tag of its slip, or its failed step.
"""

RIGHT, WRONG = "right", "wrong"


def ask(model, measure, *rows, **options):
    return [(model, measure, options, answer, expected) for answer, expected in rows]
