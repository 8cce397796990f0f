"""What a user can attach to a run: a checkpoint, a shortlist of designs, and the solver's log."""
