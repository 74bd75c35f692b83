"""The Explore page. The server lays out its frame; assets/explore/ does the rest."""
