"""What the model of load shapes learns from and is judged on."""
