"""The regional frequency analysis: from gauge records to a model."""
