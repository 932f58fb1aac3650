"""From a request to a frozen plan: what to read, what to refuse, and which jobs are left."""
