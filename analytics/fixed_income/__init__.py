"""Bonds, curves and short-rate models."""
