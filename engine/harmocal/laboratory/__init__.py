"""What a laboratory describes: its benches and its jobs."""
