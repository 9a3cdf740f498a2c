"""Frozen models of pipeline.yaml. docs/reference/settings.md describes every key."""

from chargeplan.config.load import load_config
from chargeplan.config.pipeline import Config

__all__ = ["Config", "load_config"]
