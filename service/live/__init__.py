"""Operating a real site a step at a time: the `controller`, and the checks on its `readings`."""
