"""The kinds of charge that a tariff is made of, one to a file, behind `charge.Charge`.

Only the code that builds a tariff names a kind. Everything else asks the interface.
"""
