"""Contagion Lab: how much does a banking network amplify a shock?"""
