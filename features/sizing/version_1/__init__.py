"""Feature version 1, for stored models that correct the sizes of representative days."""
