"""The form for any model: a step follows the arcs out of the states that are live."""
