"""The general form: step only what lies on a complete path. It is compiled once for all models.

- The *core* is the states that lie on such a path at most positions. They are stepped at every
  position, four at a time (`core.py`), by code that is written for the model (`unrolled.py`).
- All other arcs are stepped only where they can be used. Emission zeros decide that, so one pass
  over bits finds out (`liveness.py`) and lists them on a *tape* (`tape.py`) for all sweeps.
- The ages of a long length table are not stepped at all. A *ring* keeps the segments that are under
  way, and is summed where one can end (`rings.py`).
"""
