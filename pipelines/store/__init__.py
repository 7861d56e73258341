"""MLflow's runs and registry. Reading the embedded store needs no MLflow."""
