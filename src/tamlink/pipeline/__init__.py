"""From a configuration to steps, and from steps to a report."""
