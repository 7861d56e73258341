"""The engines that operate a site whose sizes are known. `strategies.operate` is the way in.

Engines return schedules and never their own prices: the audit prices them all.
"""
