"""Settings: their definition, checks and YAML form."""
