"""Timber members at normal temperature."""
