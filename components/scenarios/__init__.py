"""What the Scenarios page and the HTML report share: the request, its words and its charts."""
