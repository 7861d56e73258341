"""What sizing and dispatch models share: `family` is their interface, `model_file` their stored
form, `regret` the measure of their decisions, and the rest are ways to learn.
"""
