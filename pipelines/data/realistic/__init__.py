"""Sites over two adjoining years (`pairs`): `descriptions` of the first, `labels` of the second."""
