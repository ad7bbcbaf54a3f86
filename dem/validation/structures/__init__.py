"""Tests of whole members from public databases, each modelled by the one rule of its family."""
