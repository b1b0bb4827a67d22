"""Tests that drive a real JupyterLab in Chromium, and the harness that they share."""
