"""One site's answer: propose and check, and the what-ifs that go with it."""
