"""The engines that operate a site whose sizes are known. `strategies.operate` is the way in.

Engines return schedules and never their own prices: the audit prices them all. `foresight` is the
`optimal` strategy, `program` its model for HiGHS, and `years` runs a design in every year of a
project. It may import `convex`, and never `sizing`.
"""
