"""Why do the models disagree?"""
