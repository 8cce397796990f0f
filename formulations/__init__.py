"""Instance to Pyomo model, design to variable values, and values to design."""
