"""The pages that commands write. Their frame, tables and figures are in `pipelines.pages`."""
