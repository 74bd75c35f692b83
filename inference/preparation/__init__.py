"""Where a request meets its method: specs and problems are made, checked and told apart."""
