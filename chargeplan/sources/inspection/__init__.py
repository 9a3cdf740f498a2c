"""What `chargeplan inspect` reports: how one file is understood, or a whole pipeline.yaml."""
