"""The plant as data: its graph, its checks, its file and its setting paths."""
