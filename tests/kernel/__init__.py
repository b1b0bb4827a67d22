"""Tests of the kernel estimates."""
