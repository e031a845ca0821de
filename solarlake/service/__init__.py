"""What `solarlake serve` runs: the web servers, the watch on the inbox, and the telling of each run."""
