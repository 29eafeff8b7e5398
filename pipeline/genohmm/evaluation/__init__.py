"""Scoring calls against a truth, and comparing two results."""
