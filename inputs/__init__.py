"""Users' files in, a validated site out: site files, series, weather and tariffs.

Input is checked here, once. It may import `simulate`.
"""
