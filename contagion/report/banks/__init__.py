"""Who spreads it, who suffers?"""
