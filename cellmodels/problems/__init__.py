"""What each problem is: settings, instance, design and `evaluate`. No Pyomo and no search."""
