"""Downloading public sets, or taking them from local copies."""
