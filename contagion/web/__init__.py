"""The dashboard's frame. The pages themselves are in `pages/`, at the top of the repository."""
