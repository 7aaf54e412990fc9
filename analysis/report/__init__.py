"""One page for every task, written from the results' tables and claims."""
