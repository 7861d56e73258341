"""From labelled data to a champion, in the same way for every registered model.

`frame` tunes, trains and records one family, and `champion` registers the families and chooses
among them. `further` trains a champion on one more load, and `packaging` picks what is shipped.
What differs between the models is in a folder for each. It may import `data`
and `runtime`, and never `evaluation`: nothing here reads the test split.
"""
