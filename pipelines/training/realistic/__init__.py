"""The realistic model: its `trainer`, its `calibration`, and its scores on `validation`."""
