"""Maximum cliques: the choice of search, and what users get back."""
