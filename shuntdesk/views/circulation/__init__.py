"""The Units page: diagrams for the network around the yard."""
