"""Who is joined to whom. Each class that users hold has its `Graph`."""
