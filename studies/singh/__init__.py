"""Singh and Rawat (2021): generators and a battery on the 33-bus feeder, for the least loss.

`sites` builds the day and the island, `cases` runs the searches, `report` redraws the tables and
figures, and `findings` sets the results beside the paper.
"""
