"""What a model is to the rest of Bondline, and the built-in thermal one."""
