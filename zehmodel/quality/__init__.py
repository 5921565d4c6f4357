"""Checks, quarantine, gap filling and each home's verdict."""
