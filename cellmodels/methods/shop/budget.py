"""How the shop problem's methods divide their time.

Unless its comment says otherwise, an entry is a share of the time that is still left.
"""

FINISHING = 0.06
"""Kept back from the whole limit, for ties and for what one more machine would save."""
FIRST_DUALS = 0.2
"""For the Lagrangian bound, ahead of branch-and-price."""
ROUNDS = 0.22
"""Of that bound's time, for its rounds with quick passes."""
GUESS_ROUNDS = 0.8
"""The same, where the bound only gives branch-and-price its first duals."""
FIRST_PASS = 0.6
"""For a complete pass while there is no bound yet."""
TIES = 0.4
"""Of the time for finishing."""
TIES_MODEL = 0.001
"""Of the whole limit: the most that building the model for ties may take."""
BOUND_ON_ONE_THREAD = 0.6
"""On a shop that is too large for a master. With more threads, the search runs beside the bound."""
