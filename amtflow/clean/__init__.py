"""The clean step: filters from Notes to Notes, each fit for any method's output."""
