"""Devices, hosts and compiled steps."""
