"""The answer to "what would a supervisor's test show?"."""
