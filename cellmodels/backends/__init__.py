"""The only code that talks to a solver.

A Pyomo model is compiled to arrays (`compiler`) and solved in a process of its own (`process`,
`worker`) by one of five drivers: four call a solver's own package, and the fifth any interface in
Pyomo's `SolverFactory`. The process is what lets us keep any time limit, answer Ctrl-C at once, and
keep licence banners and crashes away from the caller.

This file imports nothing, so that the solver's process starts without Pyomo.
"""
