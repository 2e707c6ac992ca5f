"""Can I trust the inputs?"""
