"""A STORY for each problem, found by the problem's name. A problem can do without one."""
