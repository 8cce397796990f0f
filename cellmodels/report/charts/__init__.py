"""Charts. Each function turns plain data into panels, and knows nothing of problems."""
