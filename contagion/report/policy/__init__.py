"""What would help?"""
