"""Money: the tariff's charges, the bills that they make, and the cost of owning a part."""
