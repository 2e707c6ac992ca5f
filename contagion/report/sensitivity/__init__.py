"""Which assumptions drive it?"""
