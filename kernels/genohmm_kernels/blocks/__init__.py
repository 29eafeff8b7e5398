"""The form for sums over large models whose states are all live at once.

Where no emission is zero, lists of live states save nothing. Here vectors are whole, and a step
takes one arc for each of eight states at a time.
"""
