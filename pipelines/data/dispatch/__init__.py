"""The dispatch data set: built `sites`, and their labelled `months`."""
