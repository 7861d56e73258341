"""Sites over two adjoining years (`pairs`), what sizes saved in the second, and their features."""
