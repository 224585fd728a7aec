"""The lists, tables and plots that dock beside the plan."""
