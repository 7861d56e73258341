"""What the feeder commands give: `records` as JSON, `tables`, the report `page`, and `files`."""
