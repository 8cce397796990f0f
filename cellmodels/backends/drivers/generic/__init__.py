"""The driver for any solver in Pyomo's `SolverFactory`.

`model` turns the program back into a Pyomo model, `driver` has it solved, and `claims` decides what
the results prove. `dialects` holds what is special to CBC and GLPK.
"""
